import { chmodSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ownFolder, sharedStack } from "../support/fixtures";
import { code, notebookJson } from "../support/ipynb";
import { Tab } from "../support/notebook";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const sources = (tab) => tab.document.allCells().map(({ source }) => source);

test("edits are saved by themselves, as Jupyter formats them, keeping the file's mode", async () => {
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([code("a", "one"), code("b", "two")]));
  const path = stack.projectPath(tab.projectId, "test.ipynb");
  chmodSync(path, 0o640);
  await tab.edit((document) => {
    document.remove(["one"]);
    document.setType("two", "markdown");
    document.setSource("two", "# é\nb");
  });
  await expect
    .poll(() => readFileSync(path, "utf8"))
    .toBe(`{
 "cells": [
  {
   "cell_type": "markdown",
   "id": "two",
   "metadata": {},
   "source": [
    "# é\\n",
    "b"
   ]
  }
 ],
 "metadata": {},
 "nbformat": 4,
 "nbformat_minor": 5
}
`);
  expect(statSync(path).mode & 0o777).toBe(0o640);
  await expect.poll(() => tab.status?.saved).toBe(true);
});

test("opening a notebook does not touch its file", async () => {
  const original = `\uFEFF${notebookJson([code("no id")])}`;
  const tab = await Tab.inNewProject(stack, undefined, original);
  await tab.act("save");
  expect(readFileSync(stack.projectPath(tab.projectId, "test.ipynb"), "utf8")).toBe(original);
});

test("scenario 11: a rename onto another file or folder is refused", async () => {
  const projectId = await stack.newProject();
  for (const name of ["a.txt", "b.txt", "folder/c.txt"]) await stack.upload(projectId, name, name);
  await stack.api.files.makeFolder.mutate({ projectId, path: "empty" });
  const rename = (from, to) => stack.api.files.rename.mutate({ projectId, from, to });
  await expect(rename("a.txt", "b.txt")).rejects.toThrow('"b.txt" already exists.');
  await expect(rename("folder", "empty")).rejects.toThrow('"empty" already exists.');
  await expect(rename("folder", "folder/inner")).rejects.toThrow("inside the folder that is being moved");
  await expect(rename("missing", "x")).rejects.toThrow('"missing" does not exist.');
  expect((await stack.upload(projectId, "a.txt", "other")).status).toBe(409);
  for (const name of ["a.txt", "b.txt", "folder/c.txt"])
    expect(readFileSync(stack.projectPath(projectId, name), "utf8")).toBe(name);
  expect(readdirSync(stack.projectPath(projectId, "folder"))).toEqual(["c.txt"]);
});

test("a renamed notebook keeps its kernel and saves under the new name", async () => {
  const tab = await Tab.inNewProject(stack);
  await tab.run("x = 1");
  await stack.api.files.rename.mutate({ projectId: tab.projectId, from: "test.ipynb", to: "new.ipynb" });
  expect(await tab.run("x")).toBe("1");
  await tab.act("save");
  expect([tab.status?.path, readdirSync(stack.projectPath(tab.projectId))]).toEqual(["new.ipynb", ["new.ipynb"]]);
  expect(tab.file().cells).toHaveLength(2);
});

test("a change from outside is followed, and unsaved edits are kept beside it", async () => {
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([code("first", "a")]));
  const path = stack.projectPath(tab.projectId, "test.ipynb");
  writeFileSync(path, notebookJson([code("second", "a"), code("added", "b")]));
  await expect.poll(() => sources(tab)).toEqual(["second", "added"]);

  // A file that cannot be read holds the save up, so the edit is certain to be unsaved.
  writeFileSync(path, '{\n "cells": [\n<<<<<<< HEAD\n');
  await tab.edit((document) => document.setSource("a", "mine"));
  await expect(tab.act("save")).rejects.toThrow("line 3, column 1, there is a merge-conflict marker");
  expect(readFileSync(path, "utf8")).toContain("<<<<<<<");
  writeFileSync(path, notebookJson([code("theirs", "a")]));
  await tab.act("save");
  await expect.poll(() => sources(tab)).toEqual(["theirs"]);
  const [copy] = readdirSync(stack.projectPath(tab.projectId)).filter((name) => name !== "test.ipynb");
  await expect.poll(() => tab.status?.problem).toContain(copy);
  expect(JSON.parse(readFileSync(stack.projectPath(tab.projectId, copy), "utf8")).cells[0].source).toEqual(["mine"]);
});

test("a deleted notebook is reported, and the next edit brings it back", async () => {
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([code("x", "a")]));
  rmSync(stack.projectPath(tab.projectId, "test.ipynb"));
  await expect.poll(() => tab.status?.problem).toBe('"test.ipynb" does not exist.');
  await tab.edit((document) => document.setSource("a", "back"));
  await tab.act("save");
  expect(tab.file().cells[0].source).toEqual(["back"]);
});

test("links never lead out of the project", async () => {
  const outside = ownFolder();
  writeFileSync(join(outside, "secret.ipynb"), notebookJson([code("secret")]));
  const projectId = await stack.newProject();
  await stack.upload(projectId, "inner/file.txt", "inside");
  for (const [name, target] of Object.entries({
    out: outside,
    up: "..",
    "out.ipynb": join(outside, "secret.ipynb"),
    in: "/workspace/inner",
  })) {
    symlinkSync(target, stack.projectPath(projectId, name));
  }
  const get = (path) => stack.fetch(`/api/projects/${projectId}/files/${path}`);
  expect(await (await get("in/file.txt")).text()).toBe("inside");
  expect((await get("out/secret.ipynb")).status).toBe(403);
  expect((await get("inner%2F..%2F..%2F..%2Fsecrets%2Fsession-key")).status).toBe(400);
  expect((await stack.upload(projectId, "out/new.txt", "x")).status).toBe(403);
  expect((await stack.upload(projectId, "out.ipynb", "x", "?overwrite=true")).status).toBe(403);
  await expect(stack.api.files.list.query({ projectId, path: "up" })).rejects.toThrow("leads out of the project");
  await expect(stack.api.notebook.open.mutate({ projectId, path: "out.ipynb" })).rejects.toThrow(
    "leads out of the project",
  );
  expect(readdirSync(outside)).toEqual(["secret.ipynb"]);
});

test("any name survives upload, listing and download, and an upload can be changed in the sandbox", async () => {
  const tab = await Tab.inNewProject(stack);
  const name = `<b>"é" 100% #1?;'.html`;
  const content = Buffer.from(Array.from({ length: 5_000_000 }, (_, index) => index % 251));
  await stack.upload(tab.projectId, `new/${name}`, content);
  await stack.upload(tab.projectId, "new/empty", "");
  expect(
    (await stack.api.files.list.query({ projectId: tab.projectId, path: "new" })).entries.map((entry) => entry.name),
  ).toEqual([name, "empty"]);
  const response = await stack.fetch(`/api/projects/${tab.projectId}/files/new/${encodeURIComponent(name)}`);
  expect(decodeURIComponent(response.headers.get("content-disposition"))).toBe(`attachment; filename*=UTF-8''${name}`);
  expect(Buffer.from(await response.arrayBuffer()).equals(content)).toBe(true);
  expect(await tab.run("!echo x > new/empty && touch new/more && echo writable")).toBe("writable\n");
});

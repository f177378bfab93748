import { createHash } from "node:crypto";
import { createReadStream, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MiB } from "../../protocol/limits";
import { ownFolder, sharedStack } from "../support/fixtures";
import { heldBytes, MEASURED_SERVER } from "../support/held-memory";
import { code, notebookJson } from "../support/ipynb";
import { Tab } from "../support/notebook";
import { COMMIT, execute, PYTHON } from "../support/programs";
import { Shell } from "../support/shell";
import { TOKEN } from "../support/stack";

const stack = sharedStack({ command: MEASURED_SERVER, args: ["--warm-pool", "0"] });
const { files, history, git } = stack.api;
const sources = (tab) => tab.document.allCells().map(({ source }) => source);

test("scenario 15: an upload of 500 MB goes on after a dropped connection and a restart, and its hash matches", async () => {
  const projectId = await stack.newProject();
  const file = { projectId, path: "in/big.bin", bytes: 500 * MiB, modifiedAt: 1 };
  const block = (index) => Buffer.alloc(MiB, `block ${index};`);
  const send = async (until) => {
    const { url, offset } = await files.beginUpload.mutate(file);
    const put = request(`${stack.url}${url}?offset=${offset}`, {
      method: "PUT",
      headers: { Authorization: `Bearer ${TOKEN}` },
    });
    const answered = new Promise((resolve) => put.on("response", resolve).on("error", resolve));
    for (let at = offset; at < until; at += MiB - (at % MiB))
      await new Promise((sent) => put.write(block(Math.floor(at / MiB)).subarray(at % MiB), sent));
    expect(await heldBytes(stack)).toBeLessThan(150 * MiB);
    if (until === file.bytes) put.end();
    else put.destroy();
    await answered;
    return offset;
  };

  expect(await send(250 * MiB)).toBe(0);
  await expect(files.finishUpload.mutate(file)).rejects.toThrow(/Only \d+ of the/);
  expect(existsSync(stack.projectPath(projectId, "in"))).toBe(false);
  await stack.signal("SIGKILL");
  await stack.start();
  await expect.poll(() => stack.api.project.list.query().catch(() => null)).not.toBeNull();
  expect(await send(file.bytes)).toBeGreaterThan(200 * MiB);
  await files.finishUpload.mutate(file);

  const [expected, actual] = [createHash("sha1"), createHash("sha1")];
  for (let index = 0; index < 500; index++) expected.update(block(index));
  for await (const chunk of createReadStream(stack.projectPath(projectId, file.path))) actual.update(chunk);
  expect(actual.digest("hex")).toBe(expected.digest("hex"));
});

test("scenario 17: the page follows a git checkout from the terminal, and neither version is lost", async () => {
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([code("committed", "a")]));
  const { notebookId } = tab;
  const shell = await Shell.open(stack, tab.projectId);
  shell.type(`${COMMIT}; echo done-$?\n`);
  await shell.shows("done-0");
  await tab.edit((document) => document.setSource("a", "edited"));
  await tab.act("save");
  shell.type("git checkout test.ipynb\n");
  await expect.poll(() => sources(tab)).toEqual(["committed"]);

  const [latest] = await history.list.query({ notebookId });
  expect(latest.reason).toBe("outside");
  await history.restore.mutate({ notebookId, versionId: latest.id });
  await expect.poll(() => sources(tab)).toEqual(["edited"]);
});

test("versions are kept by themselves and by name, and a restore brings back outputs and can be taken back", async () => {
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([code("original", "a")]));
  const { notebookId } = tab;
  const [printed] = await tab.start("print('x' * 50_000); display({'image/png': 'A' * 50_000}, raw=True)");
  await tab.finished(printed);
  await history.name.mutate({ notebookId, name: "Before the rewrite" });
  await tab.edit((document) => document.remove([printed]));
  await stack.api.notebook.clearOutputs.mutate({ notebookId, cellIds: [printed] });
  await tab.act("save");

  const [named, automatic] = await history.list.query({ notebookId });
  expect([named.name, automatic.reason]).toEqual(["Before the rewrite", "automatic"]);
  expect((await history.compare.query({ notebookId, versionId: automatic.id })).before).toMatchObject([
    { source: "original" },
  ]);
  await history.restore.mutate({ notebookId, versionId: named.id });
  await tab.act("save");
  expect(tab.file().cells[1].outputs[1].data["image/png"]).toHaveLength(50_000);
  expect((await history.list.query({ notebookId }))[0].reason).toBe("restore");
});

test("git's status and comparison come from the sandbox, also for a repository in a folder", async () => {
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([code("one", "a")]));
  const { projectId } = tab;
  await tab.run(`!mkdir inner && cd inner && echo old > '-é $x.txt' && ${COMMIT} && echo new > './-é $x.txt'
!echo inner > .gitignore && touch gone && ${COMMIT} && rm gone && mkdir fresh && touch fresh/file
!git config core.fsmonitor 'hostname > /workspace/fresh/where; false'`);
  await tab.edit((document) => document.setSource("a", "two"));
  const { before, after } = await git.compare.query({ projectId, path: "test.ipynb" });
  expect([before[0].source, after[0].source]).toEqual(["one", "two"]);
  expect(await git.status.query({ projectId })).toEqual({
    repositories: [
      { folder: "", branch: "main" },
      { folder: "inner", branch: "main" },
    ],
    changes: [
      { path: "gone", kind: "deleted", isFolder: false },
      { path: "test.ipynb", kind: "modified", isFolder: false },
      { path: "fresh", kind: "untracked", isFolder: true },
      { path: "inner/-é $x.txt", kind: "modified", isFolder: false },
    ],
    problems: [],
  });
  expect(await git.compare.query({ projectId, path: "inner/-é $x.txt" })).toMatchObject({
    before: [{ source: "old\n" }],
    after: [{ source: "new\n" }],
  });
  expect(readFileSync(stack.projectPath(projectId, "fresh/where"), "utf8")).toBe("warmcell\n");
});

test("git's failures are told, and not shown as changes", async () => {
  const tab = await Tab.inNewProject(stack);
  const { projectId } = tab;
  await tab.run(`!mkdir -p a/b/gone && cd a/b && echo kept > gone/f && ln -s gone/f link && ${COMMIT} && rm -r gone
!mkdir broken && cd broken && touch f && ${COMMIT} && echo '[' >> .git/config`);
  expect((await git.compare.query({ projectId, path: "a/b/gone/f" })).before[0].source).toBe("kept\n");
  expect((await git.compare.query({ projectId, path: "a/b/new" })).before).toEqual([]);
  await expect(git.compare.query({ projectId, path: "a/b/link" })).rejects.toThrow("symbolic link");
  await expect(git.compare.query({ projectId, path: "broken/f" })).rejects.toThrow("bad config");
  expect((await git.status.query({ projectId }))?.problems).toEqual([expect.stringContaining("bad config")]);
});

test("a notebook that is renamed to another kind of file and back has its history", async () => {
  const tab = await Tab.inNewProject(stack);
  const { projectId } = tab;
  await tab.run("1");
  const versions = await stack.api.history.list.query({ notebookId: tab.notebookId });
  await stack.api.files.rename.mutate({ projectId, from: "test.ipynb", to: "test.bak" });
  expect((await Tab.open(stack, projectId, "test.bak")).document.allCells()[0].source).toContain('"nbformat"');
  await stack.api.files.rename.mutate({ projectId, from: "test.bak", to: "test.ipynb" });
  const { notebookId } = await Tab.open(stack, projectId);
  expect([versions.length, await stack.api.history.list.query({ notebookId })]).toEqual([1, versions]);
});

test("the trash takes an open notebook with its latest edit, and gives it back unless its place is taken", async () => {
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([code("x", "a")]));
  const { projectId } = tab;
  await tab.edit((document) => document.setSource("a", "latest"));
  const { id } = await files.trash.mutate({ projectId, path: "test.ipynb" });
  expect((await files.list.query({ projectId, path: "" })).entries).toEqual([]);
  await stack.upload(projectId, "test.ipynb", "");
  await expect(files.restore.mutate({ projectId, id })).rejects.toThrow("already exists");

  const second = await files.trash.mutate({ projectId, path: "test.ipynb" });
  await files.purge.mutate({ projectId, id: second.id });
  await files.restore.mutate({ projectId, id });
  expect([sources(await Tab.open(stack, projectId)), await files.listTrash.query({ projectId })]).toEqual([
    ["latest"],
    [],
  ]);
  expect(await stack.sandbox(projectId)).toBeNull();
});

test("a folder is downloaded as a ZIP, and search and quick open look through it, none following a link", async () => {
  const [projectId, outside] = [await stack.newProject(), ownFolder()];
  writeFileSync(join(outside, "secret.txt"), "needle");
  const contents = {
    "a/é.txt": Buffer.from("\uFEFFone\r\n  a Needle here", "utf16le"),
    "a/b/n.ipynb": notebookJson([code("x"), code("\nneedles")]),
    "a/bin": Buffer.from("needle\0"),
    "node_modules/x.js": "needle",
  };
  for (const [path, content] of Object.entries(contents)) await stack.upload(projectId, path, content);
  mkdirSync(stack.projectPath(projectId, "a/empty"));
  symlinkSync(outside, stack.projectPath(projectId, "a/out"));

  writeFileSync(
    join(outside, "a.zip"),
    Buffer.from(await (await stack.fetch(`/api/projects/${projectId}/archive?folder=a`)).arrayBuffer()),
  );
  const listing =
    "import zipfile; z = zipfile.ZipFile('a.zip'); print(z.testzip(), *sorted(z.namelist()), z.read('a/bin'))";
  expect((await execute([PYTHON, "-c", listing], {}, outside)).stdout).toBe(
    "None a/ a/b/n.ipynb a/bin a/empty/ a/é.txt b'needle\\x00'\n",
  );
  expect((await files.index.query({ projectId })).paths.sort()).toEqual(["a/b/n.ipynb", "a/bin", "a/é.txt"]);

  const search = async (options) =>
    (await files.search.query({ projectId, query: { text: "needle", matchCase: false, wholeWord: false, ...options } }))
      .files;
  expect(await search({})).toEqual([
    { path: "a/é.txt", matches: [{ cell: null, line: 1, column: 4, preview: ["a ", "Needle", " here"] }] },
    { path: "a/b/n.ipynb", matches: [{ cell: 1, line: 1, column: 0, preview: ["", "needle", "s"] }] },
  ]);
  expect([await search({ matchCase: true, wholeWord: true }), await search({ text: ".*" })]).toEqual([[], []]);
});

test("a Python file in percent format becomes a notebook", async () => {
  const projectId = await stack.newProject();
  await stack.upload(
    projectId,
    "s.py",
    Buffer.from("\uFEFF# %% [markdown]\r\n# é\r\n\r\n# %%\r\n# %time 1\r\n", "utf16le"),
  );
  await stack.api.notebook.create.mutate({ projectId, path: "test.ipynb", fromScript: "s.py" });
  expect(sources(await Tab.open(stack, projectId))).toEqual(["é", "%time 1"]);
});

test("widgets' state survives a killed server and stays live, and is saved with the notebook", async () => {
  const tab = await Tab.inNewProject(stack);
  const [cellId] = await tab.start(
    "import ipywidgets as w\nslider, image = w.IntSlider(max=9), w.Image(value=b'\\xff\\0')\nw.VBox([slider, image])",
  );
  await tab.finished(cellId);
  const modelId = (await tab.run("print(slider.model_id)")).trim();
  const set = (value) =>
    stack.api.notebook.widgetMessage.mutate({
      notebookId: tab.notebookId,
      modelId,
      data: JSON.stringify({ method: "update", state: { value } }),
      buffers: [],
    });
  expect(await set(7)).toBe('{"value":7}');
  await stack.signal("SIGKILL");
  await stack.start();
  await expect.poll(() => set(99).catch(() => null)).toBe('{"value":9}');

  await tab.act("restart");
  await expect(set(1)).rejects.toThrow("kernel has ended");
  await tab.act("save");
  const models = Object.values(tab.file().metadata.widgets["application/vnd.jupyter.widget-state+json"].state);
  expect(models.find(({ model_name }) => model_name === "IntSliderModel").state.value).toBe(9);
  expect(models.find(({ model_name }) => model_name === "ImageModel").buffers).toEqual([
    { path: ["value"], data: "/wA=", encoding: "base64" },
  ]);
});

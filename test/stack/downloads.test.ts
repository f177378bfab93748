import { randomBytes } from "node:crypto";
import { appendFileSync, chmodSync, mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ownFolder, sharedStack } from "../support/fixtures";
import { execute, PYTHON } from "../support/programs";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

const LIST = `import json, sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
assert archive.testzip() is None
print(json.dumps({e.filename: [oct(e.external_attr >> 16), e.date_time[0]] for e in archive.infolist()}))`;

const download = (projectId) => stack.fetch(`/api/projects/${projectId}/archive`);

/** Each entry's mode and year, by name. */
async function entriesOf(response) {
  const path = join(ownFolder(), "archive.zip");
  writeFileSync(path, Buffer.from(await response.arrayBuffer()));
  return JSON.parse((await execute([PYTHON, "-c", LIST, path])).stdout);
}

test("a ZIP keeps modes and times", async () => {
  const projectId = await stack.newProject();
  await stack.upload(projectId, "run.sh", "");
  const [path, time] = [stack.projectPath(projectId, "run.sh"), new Date("2015-06-15")];
  chmodSync(path, 0o750);
  utimesSync(path, time, time);
  expect((await entriesOf(await download(projectId)))["Test/run.sh"]).toEqual(["0o100750", 2015]);
});

test("a file that is removed during the download is left out of the ZIP", async () => {
  const projectId = await stack.newProject();
  for (const path of ["later/gone.tmp", "later/still/kept.txt"]) await stack.upload(projectId, path, "text");
  // More than the sockets hold, so the server waits in this file until the body is read.
  writeFileSync(stack.projectPath(projectId, "first.gz"), randomBytes(64e6));
  const response = await download(projectId);
  rmSync(stack.projectPath(projectId, "later/gone.tmp"));
  expect(Object.keys(await entriesOf(response))).toEqual(["Test/", "Test/first.gz", "Test/later/still/kept.txt"]);
});

test.each([
  ["file", (path) => writeFileSync(path, "")],
  ["folder", (path) => mkdirSync(path)],
])("a %s whose name is not UTF-8 is named as the obstacle", async (_, make) => {
  const projectId = await stack.newProject();
  await stack.upload(projectId, "data/real \uFFFD.txt", "");
  expect(await entriesOf(await download(projectId))).toHaveProperty(["Test/data/real \uFFFD.txt"]);
  make(Buffer.concat([Buffer.from(stack.projectPath(projectId, "data/caf")), Buffer.of(0xe9)]));
  const path = "data/caf\uFFFD";

  const refusal = await download(projectId);
  expect(refusal.status).toBe(400);
  expect((await refusal.json()).message).toBe(
    `The name of "${path}" is not UTF-8. Rename it, or pack the folder, in a terminal.`,
  );
  const { files, notebook } = stack.api;
  await expect(notebook.open.mutate({ projectId, path })).rejects.toThrow("is not UTF-8");
  await expect(files.list.query({ projectId, path })).rejects.toThrow("is not UTF-8");
  await expect(files.rename.mutate({ projectId, from: path, to: "cafe" })).rejects.toThrow("is not UTF-8");
  await expect(files.trash.mutate({ projectId, path })).rejects.toThrow("is not UTF-8");
  await expect(files.trash.mutate({ projectId, path: "data/other\uFFFD" })).rejects.toThrow("does not exist");
});

test("a log that a job keeps appending to can be downloaded, zipped and opened", async () => {
  const projectId = await stack.newProject();
  const start = `${"x".repeat(99)}\n`.repeat(70_000);
  await stack.upload(projectId, "train.log", start);
  const path = stack.projectPath(projectId, "train.log");
  const job = setInterval(() => appendFileSync(path, "line\n"), 2);
  onTestFinished(() => clearInterval(job));

  const downloaded = await (await stack.fetch(`/api/projects/${projectId}/files/train.log`)).text();
  expect(downloaded.length).toBeGreaterThanOrEqual(start.length);
  expect(readFileSync(path, "utf8").startsWith(downloaded)).toBe(true);
  const archive = Buffer.from(await (await stack.fetch(`/api/projects/${projectId}/archive`)).arrayBuffer());
  expect(archive.includes("PK\x05\x06", -22), "the record that ends a ZIP").toBe(true);
  await stack.api.notebook.open.mutate({ projectId, path: "train.log" });
});

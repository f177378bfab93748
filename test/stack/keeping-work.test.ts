import { readdirSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { MiB } from "../../protocol/limits";
import { TEXT_CELL } from "../../protocol/text-file";
import { connectDatabase } from "../../server/db/client";
import { readChunks } from "../../server/notebooks/store";
import { sharedStack } from "../support/fixtures";
import { code, notebookJson } from "../support/ipynb";
import { Tab } from "../support/notebook";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

const picture = (chars) => ({ output_type: "display_data", metadata: {}, data: { "image/png": "A".repeat(chars) } });
const showing = (id, output) => code("1", id, { execution_count: 1, outputs: [output] });

test("cells without ids stay the same cells when their file changes, also while one prints", async () => {
  const printing =
    "import os, time\nwhile not os.path.exists('go'):\n    print('.', flush=True); time.sleep(.002)\nprint('end')";
  const file = (...sources) =>
    JSON.stringify({ nbformat: 4, nbformat_minor: 4, metadata: {}, cells: sources.map((source) => code(source)) });
  const tab = await Tab.inNewProject(stack, undefined, file(printing, "y = 1"));
  const cellIds = tab.document.cellIds();
  await stack.api.notebook.run.mutate({ notebookId: tab.notebookId, cellIds: [cellIds[0]] });
  await tab.prints(cellIds[0], ".\n.\n");
  await tab.act("save");
  writeFileSync(stack.projectPath(tab.projectId, "test.ipynb"), file("new", printing, "y = 2"));
  await expect.poll(() => tab.document.cellIds().length).toBe(3);
  expect(tab.document.cellIds().slice(1)).toEqual(cellIds);

  await stack.upload(tab.projectId, "go", "");
  await tab.finished(cellIds[0]);
  await tab.act("save");
  expect(tab.file().cells[1].outputs.at(-1).text.at(-1)).toBe("end\n");
  expect(tab.file().cells[1]).not.toHaveProperty("id");
  const asides = readdirSync(stack.projectPath(tab.projectId)).filter((name) => name.includes(".unsaved-"));
  expect(asides.length).toBeLessThanOrEqual(1);
});

test("a version that was too large to hold its outputs leaves the present ones when it is restored", async () => {
  const large = picture(18e6);
  const tab = await Tab.inNewProject(stack, undefined, notebookJson([showing("a", large), code("2", "b")]));
  const { notebookId } = tab;
  await tab.edit((document) => document.setSource("b", "3"));
  const [version] = await stack.api.history.list.query({ notebookId });
  expect(version.hasOutputs).toBe(false);
  await stack.api.history.restore.mutate({ notebookId, versionId: version.id });
  await tab.act("save");
  const [a, b] = tab.file().cells;
  expect([a.outputs[0]?.data["image/png"].length, b.source]).toEqual([18e6, "2"]);
});

test("a cell pasted into another notebook brings its outputs, large ones too", async () => {
  const from = await Tab.inNewProject(stack, undefined, notebookJson([showing("a", picture(500_000))]));
  const to = await Tab.inNewProject(stack);
  const [copy] = await to.edit((document) => document.paste(from.document.allCells(), null));
  const pairs: [string, string][] = [["a", copy]];
  await stack.api.notebook.copyOutputs.mutate({ notebookId: to.notebookId, fromNotebookId: from.notebookId, pairs });
  await to.act("save");
  expect(to.file().cells[0].outputs).toEqual([picture(500_000)]);
});

test("a cell imports a module as it was just edited", async () => {
  const tab = await Tab.inNewProject(stack);
  await stack.upload(tab.projectId, "tool.py", "value = 1\n");
  const tool = await Tab.open(stack, tab.projectId, "tool.py");
  await tab.run("pass");
  await tool.edit((document) => document.setSource(TEXT_CELL, "value = 2\n"));
  expect(await tab.run("import tool; tool.value")).toBe("2");
});

test("a thread's output still arrives after the variables were looked at", async () => {
  const tab = await Tab.inNewProject(stack);
  const [cellId] = await tab.start(
    "import os, threading, time\ndef later():\n    while not os.path.exists('go'): time.sleep(.01)\n    print('late', flush=True)\nthreading.Thread(target=later).start()",
  );
  await tab.finished(cellId);
  await stack.api.inspect.variables.query({ notebookId: tab.notebookId });
  await stack.upload(tab.projectId, "go", "");
  await expect.poll(() => tab.text(cellId)).toBe("late\n");
});

test("a log of many small and some big rows is read whole, in few pages of bounded size", async () => {
  const db = connectDatabase(stack.database);
  onTestFinished(() => db.$disconnect());
  const [notebookId, key] = ["notebook", "log"];
  await db.notebook.create({
    data: { id: notebookId, projectId: await stack.newProject(), path: "log.ipynb", unsaved: false },
  });
  const small = Array.from({ length: 3_000 }, (_, index) => `step ${index} é🙂\n`);
  const big = Array.from("abcdefghijkl", (letter) => letter.repeat(MiB));
  const texts = [...small, ...big, ...small];
  let length = 0;
  const data = texts.map((text) => {
    length += text.length;
    return { notebookId, key, offset: length - text.length, data: Buffer.from(text) };
  });
  await db.outputChunk.createMany({ data });

  const pageBytes = [];
  const watched = db.$extends({
    query: {
      outputChunk: {
        async findMany({ args, query }) {
          const rows = await query(args);
          pageBytes.push(rows.reduce((sum, row) => sum + row.data.length, 0));
          return rows;
        },
      },
    },
  });
  const whole = texts.join("");
  for (const end of [3, 2 * MiB, length - 6, length, 2 ** 32]) {
    pageBytes.length = 0;
    let read = "";
    for await (const text of readChunks(watched, notebookId, key, end)) read += text;
    expect(read === whole.slice(0, end), `the text up to ${end}`).toBe(true);
    expect(pageBytes.length).toBeLessThan(20);
    expect(Math.max(...pageBytes)).toBeLessThan(6 * MiB);
  }
});

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cell, keys, outputs, press, sharedBrowser, textIn } from "../support/browser";
import { sharedStack } from "../support/fixtures";

const stack = sharedStack();
const { openNotebook } = sharedBrowser(stack);

const saved = (projectId) =>
  expect.poll(() =>
    JSON.parse(readFileSync(stack.projectPath(projectId, "test.ipynb"), "utf8")).cells.map(
      (c) => `${c.cell_type}: ${[c.source].flat().join("")}`,
    ),
  );

test("cells are typed, run, added, moved, retyped and deleted, and saved as that happens", async () => {
  const { page, projectId } = await openNotebook([""]);
  await cell(page, 1).locator(".monaco-editor").click();
  await page.keyboard.type("6 * 7");
  await keys(page, "Shift+Enter");
  await textIn(outputs(page, 1)).toBe("42");

  await page.keyboard.type("# Title");
  await keys(page, "Escape", "m", "Control+Enter");
  await cell(page, 2).getByRole("heading", { name: "Title" }).waitFor();
  await press(page, "Move up");
  await keys(page, "b", "r", "Enter");
  await page.keyboard.type("as it is");
  await saved(projectId).toEqual(["markdown: # Title", "raw: as it is", "code: 6 * 7"]);

  await keys(page, "ArrowDown", "Escape", "d", "d");
  await saved(projectId).toEqual(["markdown: # Title", "raw: as it is"]);
  await keys(page, "z");
  await textIn(outputs(page, 3)).toBe("42");
  await page.reload();
  await textIn(outputs(page, 3)).toBe("42");
});

test("input(), colours, a traceback, interrupt and restart", async () => {
  const { page } = await openNotebook([
    "name = input('Name? '); print(f'\\x1b[32m{name}\\x1b[0m')",
    "import time; print('waiting'); time.sleep(600)",
    "name",
  ]);
  await press(page, "Run all");
  await page.getByLabel("Name?").fill("<b>Zoë</b>");
  await keys(page, "Enter");
  await textIn(outputs(page, 1).locator("span[style*='--ansi-2']")).toBe("<b>Zoë</b>");
  await textIn(outputs(page, 2)).toContain("waiting");
  await press(page, "Interrupt");
  await textIn(outputs(page, 2)).toContain("KeyboardInterrupt");
  expect(await outputs(page, 3).count()).toBe(0);

  await press(page, "Restart kernel");
  await cell(page, 3).locator(".monaco-editor").click();
  await keys(page, "Control+Enter");
  await textIn(outputs(page, 3)).toContain("NameError");
});

test("a script in an output runs, but cannot reach the app's cookies, page or API", async () => {
  const script = `const tried = async (what) => { try { return String(await what()) } catch { return "refused" } };
const socket = () => new Promise((ok, no) => Object.assign(new WebSocket("ws://" + location.host + "/api/trpc"), { onopen: ok, onerror: no }));
Promise.all([() => document.cookie, () => parent.document.title, () => localStorage.length, socket,
  () => fetch("/api/trpc/project.list", { credentials: "include" }).then((response) => response.text()),
].map(tried)).then((results) => document.getElementById("results").textContent = results.join())`;
  const { page } = await openNotebook([`%%html\n<p id="results"></p><script>${script}</script>`], {
    tolerated: /api\/trpc/,
  });
  await press(page, "Run all");
  await textIn(outputs(page, 1).frameLocator("iframe").locator("#results")).toBe(
    "refused,refused,refused,refused,refused",
  );
});

test("scenario 5: while millions of lines are printed the page can be typed in, and shows head and tail", async () => {
  const flood = "import itertools\nfor i in itertools.count(0, 100): print('\\n'.join(map(str, range(i, i + 100))))";
  const { page, projectId } = await openNotebook(["", flood]);
  await press(page, "Run all");
  // A million at a time, so that no wait is for more than a few seconds of work.
  const hiddenLines = async () =>
    Number.parseInt((await outputs(page, 2).locator("p").innerText()).replaceAll(",", ""), 10);
  for (let millions = 1; millions <= 5; millions++) await expect.poll(hiddenLines).toBeGreaterThan(millions * 1e6);
  await textIn(outputs(page, 2).locator("p")).toMatch(/^\d+,\d{3},\d{3} lines not shown/);
  await cell(page, 1).locator(".monaco-editor").click();
  await page.keyboard.type("typed");
  await textIn(cell(page, 1).locator(".view-lines")).toBe("typed");
  await press(page, "Interrupt");
  await textIn(outputs(page, 2)).toMatch(
    /^(?=[\s\S]*KeyboardInterrupt)0\n1\n2\n[\s\S]*\n\d{7,}\n[\s\S]*KeyboardInterrupt/,
  );

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByText("Download the whole text").click(),
  ]);
  expect(readFileSync(await download.path(), "utf8").includes("\n2499999\n2500000\n")).toBe(true);
  await saved(projectId).toContain("code: typed");
}, 180_000);

test("a file that cannot be read says where, and offers what to do", async () => {
  const { page, projectId } = await openNotebook([]);
  await stack.upload(projectId, "broken.ipynb", '{\n "cells": [\n=======\n');
  await page.getByText("broken.ipynb").click();
  await page.getByText("At line 3, column 1, there is a merge-conflict marker").waitFor();
  expect(await page.getByRole("button", { name: "Try again" }).count()).toBe(1);
});

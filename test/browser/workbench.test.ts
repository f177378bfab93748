import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { MiB } from "../../protocol/limits";
import { editorOf, keys, outputs, press, sharedBrowser, textIn } from "../support/browser";
import { ownFolder, sharedStack } from "../support/fixtures";
import { markdown, PNG } from "../support/ipynb";
import { COMMIT, execute, PYTHON } from "../support/programs";

// A sandbox of this driver can reach the git server that a test sets up on the loopback.
const stack = sharedStack({ args: ["--driver", "process"] });
const { newPage, openNotebook, openFile } = sharedBrowser(stack);

const row = (page, name) => page.getByRole("treeitem", { name });
const choose = (page, name) => page.getByRole("menuitem", { name }).click();

test("projects are made from an example and from a git address, renamed and deleted", async () => {
  const repository = ownFolder();
  await execute(["sh", "-c", `echo hello > README.md && ${COMMIT} && git update-server-info`], {}, repository);
  const server = createServer(({ url }, response) => {
    const path = join(repository, ".git", url.replace(/^\/tool\.git|\?.*/g, ""));
    response.writeHead(existsSync(path) ? 200 : 404).end(existsSync(path) ? readFileSync(path) : "");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());

  const page = await newPage();
  await page.goto("/");
  await press(page, "New project");
  await page.getByLabel("Start from").selectOption("widgets");
  await press(page, "Create");
  await page.getByRole("tab", { name: "widgets.ipynb" }).waitFor();
  await page.getByText("Sandboxes are not isolated").waitFor();

  await page.getByRole("link", { name: "All projects" }).click();
  await press(page, "New project");
  await page.getByLabel("Start from").selectOption("git");
  await page.getByLabel("Repository").fill(`http://127.0.0.1:${server.address().port}/missing.git`);
  await press(page, "Create");
  await page.getByText("could not be cloned").waitFor();
  await page.getByLabel("Repository").fill(`http://127.0.0.1:${server.address().port}/tool.git`);
  await press(page, "Create");
  await row(page, "README.md").waitFor();

  await page.goto("/");
  await press(page, "More for tool");
  await choose(page, "Rename");
  await page.getByLabel("Name", { exact: true }).fill("<i>Tool</i>");
  await keys(page, "Enter");
  await press(page, "More for Widgets");
  await choose(page, "Delete");
  await press(page, "Delete the project");
  await textIn(page.getByRole("listitem")).toBe("Welcome\nRuntime off\n<i>Tool</i>\nRuntime ready");
});

test("with no runtime, files are made, dropped in, moved, renamed, trashed and restored", async () => {
  const { page, projectId } = await openNotebook([""]);
  const exists = (path) => expect.poll(() => existsSync(stack.projectPath(projectId, path)));
  await press(page, "New");
  await choose(page, "New folder");
  await page.getByLabel("Name", { exact: true }).fill("data");
  await keys(page, "Enter");

  const local = ownFolder();
  mkdirSync(join(local, "set/empty"), { recursive: true });
  writeFileSync(join(local, "set/rows.csv"), "a,b\n1,2\n");
  const { x, y } = await row(page, "data").boundingBox();
  const chrome = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"])
    await chrome.send("Input.dispatchDragEvent", {
      type,
      x: x + 40,
      y: y + 10,
      data: { items: [], files: [join(local, "set")], dragOperationsMask: 1 },
    });
  await exists("data/set/rows.csv").toBe(true);
  await exists("data/set/empty").toBe(true);
  // Its row moves the next one down, which must not happen under the mouse.
  await row(page, "set").waitFor();

  await row(page, "test.ipynb").dragTo(row(page, "data"));
  await exists("data/test.ipynb").toBe(true);
  await page.getByRole("treeitem", { name: "test.ipynb", level: 2 }).click({ button: "right" });
  await choose(page, "Rename or move");
  await page.locator("dialog input:focus, [role=dialog] input:focus").waitFor();
  await page.keyboard.type("moved");
  await keys(page, "Enter");
  await page.getByRole("tab", { name: "moved.ipynb" }).waitFor();

  await row(page, "data").click();
  await keys(page, "Delete");
  await page.getByText("No file is open").waitFor();
  await press(page, "Trash");
  await press(page, "Restore data");
  await exists("data/moved.ipynb").toBe(true);
  expect(await stack.sandbox(projectId)).toBeNull();
});

test("an upload shows its progress, and goes on by itself after the connection drops", async () => {
  const { page, projectId } = await openNotebook([], { tolerated: /ERR_FAILED/ });
  const path = join(ownFolder(), "big.bin");
  writeFileSync(path, Buffer.alloc(40 * MiB, "0123456"));
  const offsets = [];
  await page.route("**/uploads/*", async (route) => {
    if (offsets.push(Number(route.request().url().split("=")[1]) / MiB) !== 2) return route.continue();
    // The upload is held here, so it cannot end before its progress has been seen.
    await page.getByRole("progressbar", { name: "Upload" }).waitFor();
    await route.abort();
  });
  await press(page, "Upload");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), choose(page, "Upload files")]);
  await chooser.setFiles(path);
  await row(page, "big.bin").waitFor();
  expect(offsets).toEqual([0, 16, 16, 32]);
  expect(readFileSync(stack.projectPath(projectId, "big.bin")).equals(readFileSync(path))).toBe(true);
});

test("the palette, quick open, search and a split that is kept across a reload", async () => {
  const { page } = await openNotebook(["6 * 7", "needle = 1"], {
    files: { "deep/er/notes.md": "# Title\n\nA needle." },
  });
  await keys(page, "Control+Shift+p");
  await page.keyboard.type("run cell");
  await keys(page, "Enter");
  await textIn(outputs(page, 1)).toBe("42");

  await keys(page, "Control+p");
  await page.keyboard.type("dnotes");
  await page.getByRole("option", { name: "notes.md" }).waitFor();
  await keys(page, "Enter");
  await press(page, "Preview");
  await page.reload();
  await page.getByRole("heading", { name: "Title", exact: true }).waitFor();
  await textIn(page.getByRole("tablist", { name: "Open files on the right" })).toBe("notes.md (preview)");

  await keys(page, "Control+Shift+f");
  await page.keyboard.type("needle");
  await press(page, "needle = 1");
  await page.locator("[data-mode=edit] .monaco-editor.focused").waitFor();
  await page.keyboard.insertText("pin");
  await textIn(editorOf(page, 2).locator(".view-lines")).toBe("pin = 1");
});

test("images, PDFs and tables have previews, which follow their files", async () => {
  const { page, projectId } = await openFile(
    "t.csv",
    Buffer.from("Prices\r\nname;price\r\nZo\xeb;10,5\r\nAl;9\r\n", "latin1"),
  );
  const table = page.getByRole("table").locator("tbody");
  await textIn(table).toBe("1\tZoë\t10,5\n2\tAl\t9");
  await press(page, "price");
  await textIn(table).toBe("2\tAl\t9\n1\tZoë\t10,5");
  await stack.upload(projectId, "t.csv", "name,price\nBo,1\n", "?overwrite=true");
  await textIn(table).toBe("1\tBo\t1");

  await stack.upload(projectId, "dot.png", Buffer.from(PNG, "base64"));
  await execute(
    [PYTHON, "-c", "import matplotlib.figure as m; f = m.Figure(); f.text(0.4, 0.5, 'A page'); f.savefig('page.pdf')"],
    {},
    stack.projectPath(projectId),
  );
  await row(page, "dot.png").click();
  await page.getByText("dot.png · 1 × 1").waitFor();
  await row(page, "page.pdf").click();
  await page.frameLocator("iframe").locator("canvas[data-drawn]").waitFor();
});

test("the tree shows git's status, and a notebook is compared cell by cell", async () => {
  const { page } = await openNotebook([`!${COMMIT}`, "1"]);
  await keys(page, "Control+Enter");
  await page
    .getByText(/\d ms|\d s$/)
    .first()
    .waitFor();
  await page.getByText("· idle").waitFor();
  await editorOf(page, 2).click();
  await page.keyboard.type("0");
  await row(page, "test.ipynb").getByRole("img", { name: "modified" }).waitFor();
  await press(page, "Git changes");
  await page.getByRole("button", { name: "test.ipynb modified" }).click();
  await textIn(page.getByRole("region", { name: "Differences" })).toMatch(
    /Cell 2 source changed\s+1\s+−\s+1\s+1\s+\+\s+10$/,
  );
});

test("scenario 21: a folder of 50,000 files is listed a page at a time", async () => {
  const { page, projectId } = await openNotebook(["import os; len(os.listdir('many'))"]);
  mkdirSync(stack.projectPath(projectId, "many"));
  for (let index = 0; index < 50_000; index++) writeFileSync(stack.projectPath(projectId, `many/${index}.txt`), "");
  await press(page, "Run all");
  await textIn(outputs(page, 1)).toBe("50000");
  await row(page, "many").click();
  await row(page, "10.txt").waitFor();
  expect(await page.getByRole("treeitem").count()).toBeLessThan(60);
  await keys(page, "End");
  await row(page, "Show more (49,500 left)").click();
  await row(page, "500.txt").waitFor();
});

test.each(["light", "dark"])("axe finds nothing serious on the main screens, in the %s theme", async (colorScheme) => {
  const axe = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
  const cells = [
    markdown("# Title\n[A link](#Title)"),
    "import pandas as pd  # a comment\nframe = pd.DataFrame({'a': [1.5]})\nprint('line\\n' * 50)\nframe",
    "1 / 0",
  ];
  const { page } = await openNotebook(cells, { colorScheme, height: 1400, files: { "a.py": "x = 'text'\n" } });
  await stack.api.volume.create.mutate({ name: colorScheme });
  const violations = [];
  const check = async (screen) => {
    if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe);
    // What is in an output's frame is the user's.
    const options = { iframes: false, resultTypes: ["violations"] };
    const found = await page.evaluate(async (options) => (await window.axe.run(options)).violations, options);
    for (const { id, impact, nodes } of found)
      if (/serious|critical/.test(impact)) violations.push(`${screen}: ${id} ${nodes[0].html.slice(0, 200)}`);
  };
  await press(page, "Run all");
  await textIn(outputs(page, 3)).toContain("ZeroDivisionError");
  await press(page, "Open a terminal");
  await textIn(page.locator(".xterm-rows")).toContain("$");
  await check("notebook");
  await row(page, "a.py").click();
  await press(page, "Search");
  await check("editor and search");
  await press(page, "Variables");
  await page.getByText("DataFrame · 1 × 1").click();
  await page.getByRole("table").waitFor();
  await check("variables");
  await page.getByRole("tab", { name: "test.ipynb" }).click();
  await press(page, "History");
  await page.getByText("outputs changed").first().waitFor();
  await check("history");
  await press(page, "Runtime ready");
  await check("runtime");
  await press(page, "Settings");
  await press(page, "Add a readiness probe");
  await check("settings");
  await press(page, "Cancel");
  await press(page, "Runtime ready");
  await press(page, "Hardware");
  await page.getByLabel("Cores").waitFor();
  await check("hardware");
  await press(page, "Cancel");
  await press(page, "Runtime ready");
  await press(page, "Environment");
  await press(page, "Mount a volume");
  await check("environment");
  await press(page, "Cancel");
  await press(page, "Commands");
  await check("palette");
  await page.goto("/secrets");
  await press(page, "New secret");
  await check("secret");
  await page.goto("/");
  await page.getByRole("link", { name: "Welcome" }).waitFor();
  await check("home");
  await page.goto("/sign-in");
  await check("sign-in");
  expect(violations).toEqual([]);
});

import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium, THRIFTY } from "./chromium";
import { code, notebookJson } from "./ipynb";
import { type Stack, TOKEN } from "./stack";

export function sharedBrowser(stack: Stack) {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium(THRIFTY);
  });
  // If it failed to launch, an error here would skip the hook that stops the stack.
  afterAll(() => browser?.close());

  /** The test fails if the console shows an error, or anything is requested from another host, unless it is `tolerated`. */
  async function newPage({
    signedIn = true,
    tolerated = /^$/,
    colorScheme = "light",
    height = 900,
    offline = false,
  } = {}) {
    const context = await browser.newContext({
      offline,
      viewport: { width: 1440, height },
      baseURL: stack.url,
      colorScheme,
    });
    const page = await context.newPage();
    page.setDefaultTimeout(Number(process.env.WARMCELL_TEST_PATIENCE_MS ?? 30_000));
    const problems: string[] = [];
    page.on(
      "console",
      (message) => message.type() === "error" && problems.push(`${message.text()} ${message.location().url}`),
    );
    page.on("pageerror", (error) => problems.push(error.stack ?? error.message));
    page.on(
      "request",
      (request) =>
        /^http/.test(request.url()) &&
        !request.url().startsWith(stack.url) &&
        problems.push(`Requested ${request.url()}`),
    );
    onTestFinished(async ({ task }) => {
      if (task.result?.state === "fail" && process.env.WARMCELL_TEST_SCREENSHOTS && !page.isClosed()) {
        await page.screenshot({
          path: `${process.env.WARMCELL_TEST_SCREENSHOTS}/${task.name.replace(/\W+/g, "-").slice(0, 40)}.png`,
        });
      }
      await context.close();
      expect(problems.filter((problem) => !tolerated.test(problem))).toEqual([]);
    });
    if (signedIn) await context.request.post("/sign-in/token", { data: { token: TOKEN } });
    return page;
  }

  /** In a new project, which also has the `files`. */
  async function openFile(name: string, content, { settings = undefined, files = {}, ...options } = {}) {
    const projectId = await stack.newProject(settings);
    for (const [path, body] of Object.entries({ ...files, [name]: content })) await stack.upload(projectId, path, body);
    const page = await newPage(options);
    await page.goto(`/p/${projectId}`);
    if (name.endsWith(".ipynb")) await page.getByRole("button", { name: "Run all" }).waitFor();
    else await page.getByRole("treeitem", { name }).click();
    return { page, projectId };
  }

  /** Cells are given as code, or as their JSON. */
  const openNotebook = (cells: (string | object)[], options = {}) =>
    openFile(
      "test.ipynb",
      notebookJson(cells.map((cell, index) => (typeof cell === "string" ? code(cell, `c${index}`) : cell))),
      options,
    );

  /** As the server has them. */
  const sourcesOf = (projectId: string) =>
    expect.poll(async () => {
      const opened = await stack.api.notebook.open.mutate({ projectId, path: "test.ipynb" });
      return (await stack.api.notebook.cells.query(opened)).map(({ source }) => source);
    });

  return { newPage, openFile, openNotebook, sourcesOf };
}

export const editorOf = (page: Page, number: number) => cell(page, number).locator(".monaco-editor");
export const frameOf = (page: Page, number: number) => outputs(page, number).locator("iframe").first().contentFrame();
export const cell = (page: Page, number: number) => page.getByRole("article", { name: `Cell ${number},` });
export const outputs = (page: Page, number: number) => cell(page, number).locator("[data-outputs]");
export const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).first().click();

/** Monaco and xterm draw spaces as no-break spaces. */
export const textIn = (locator: Locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).join("\n").replaceAll("\u00a0", " "));

export async function keys(page: Page, ...names: string[]) {
  for (const name of names) await page.keyboard.press(name);
}

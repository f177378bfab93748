import { readFileSync, rmSync } from "node:fs";
import type { Page } from "playwright-core";
import { beforeEach, describe, expect, test } from "vitest";
import { frameOf, outputs, press, sharedBrowser, textIn } from "../support/browser";
import { deployWeb, endpointOf } from "../support/endpoints";
import { sharedStack } from "../support/fixtures";
import { code, markdown, notebookJson, PNG } from "../support/ipynb";
import { TOKEN } from "../support/stack";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const { newPage, openFile } = sharedBrowser(stack);

describe("an endpoint's page", () => {
  let deploying: Promise<string> | undefined;
  beforeEach(async () => {
    deploying ??= deployWeb(stack, "shared.py");
    await deploying;
  });

  const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
  const response = (page: Page) => page.getByRole("region", { name: "Response" });
  const stranger = (url: string) =>
    newPage({ signedIn: false, tolerated: new RegExp(`^Requested ${new URL(url).origin}/|status of 4`) });
  const passFor = ({ id }, pass) => stack.api.endpoint.createPass.mutate({ endpointId: id, pass });

  test("asks for a key, makes forms of the description, and shows what comes back", async () => {
    const studio = await endpointOf(stack, "studio");
    const { secret } = await passFor(studio, { kind: "key", name: "Ada" });
    const page = await stranger(studio.url);
    const choose = (label: string) => field(page, "Operation").selectOption({ label });
    const enter = async (key: string) => {
      await field(page, "Key").fill(key);
      await press(page, "Continue");
    };
    await page.goto(`${studio.url}/_warmcell/page`);
    await enter("wck_wrong");
    await page.getByText("That key is wrong").waitFor();
    expect(stack.sandboxIds()).toEqual([]);
    await enter(secret);

    await page.getByText("Shown to the <b>cook</b>.").waitFor();
    await press(page, "Send");
    await page.getByText("Fill this in.").waitFor();
    await field(page, "Shop").fill("a b?#é");
    await field(page, "Coupon").fill("10% & more");
    await field(page, "X-Trace").fill("t1");
    await field(page, "Note").fill("two\nlines");
    await field(page, "Seed").fill("9007199254740993");
    await press(page, "Add to Stops");
    await field(page, "Street").fill("A");
    await press(page, "Send");
    await textIn(page.getByRole("group", { name: "Stops 1" }).getByRole("alert")).toContain("at least 3 characters");
    await field(page, "Street").fill("Main");
    await press(page, "Send");
    await textIn(response(page)).toContain('"seed": 9007199254740993');
    expect(JSON.parse(await response(page).locator("pre").innerText())).toMatchObject({
      ...{ shop: "a b?#é", coupon: "10% & more", trace: "t1", note: "two\nlines", size: "large", amount: 1 },
      ...{ is_gift: false, stops: [{ street: "Main", floor: null }], billing: null },
    });
    const code = await page.getByRole("region", { name: "Code" }).innerText();
    expect([code.includes('"street": "Main"'), code.includes(secret)]).toEqual([true, false]);

    await choose("Upload (POST /upload)");
    const photos = ["a", "b"].map((name) => ({ name, mimeType: "image/png", buffer: Buffer.from(name + name) }));
    await field(page, "Photos").setInputFiles(photos);
    await field(page, "Caption").fill("Both");
    await page.keyboard.press("Enter");
    await textIn(response(page)).toContain('{"caption": "Both", "photos": [["a", "aa"], ["b", "bb"]]}');

    await choose("Count (GET /count)");
    await press(page, "Send");
    await textIn(response(page).getByRole("listitem")).toBe("stepfirst");
    await press(page, "Cancel");
    await expect.poll(async () => (await studio.fetch("/left")).json()).toBe(true);

    await choose("Draw (GET /draw)");
    await press(page, "Send");
    await expect
      .poll(() =>
        response(page)
          .locator("img")
          .evaluate((image) => image.naturalWidth),
      )
      .toBe(256);
    await field(page, "Kind").fill("image/svg+xml");
    await press(page, "Send");
    await textIn(response(page)).toContain("<script>alert(1)</script>");
    await field(page, "Kind").fill("application/zip");
    await press(page, "Send");
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: "response.zip" }).click(),
    ]);
    expect(download.suggestedFilename()).toBe("response.zip");

    await expect.poll(studio.replicas).toEqual([]);
    stack.process.kill("SIGSTOP");
    try {
      await page.reload();
      await enter(secret);
      await field(page, "Shop").waitFor();
    } finally {
      stack.process.kill("SIGCONT");
    }
    expect(await studio.replicas()).toEqual([]);
  });

  test("waits for a job, shows its progress, and cancels it", async () => {
    const wait = await endpointOf(stack, "shared-wait");
    await stack.api.endpoint.setAccess.mutate({ endpointId: wait.id, access: "public" });
    const page = await stranger(wait.url);
    await page.goto(wait.url);
    await field(page, "Seconds").fill("600");
    const [accepted] = await Promise.all([page.waitForResponse(/runsync/), press(page, "Send")]);
    await textIn(response(page)).toContain("Halfway");
    await press(page, "Cancel");
    await textIn(response(page)).toContain("Cancelled.");
    expect(await (await fetch(`${accepted.headers().location}?wait=30`)).json()).toMatchObject({ status: "cancelled" });
    await field(page, "Seconds").fill("-1");
    await press(page, "Send");
    await textIn(response(page).getByRole("alert")).toContain("sleep length must be non-negative");
    await field(page, "Seconds").fill("0");
    await press(page, "Send");
    await textIn(response(page).locator("pre")).toBe("rested");
  });

  test("follows a 202, has a plain form for an app with no description, and changes with a deploy", async () => {
    const [later, plain] = [await endpointOf(stack, "later"), await endpointOf(stack, "plain")];
    const page = await stranger(later.url);
    await page.goto(`${later.url}/_warmcell/page`);
    await field(page, "Number").fill("21");
    await press(page, "Send");
    await textIn(response(page)).toContain('{"double": 42}');

    expect((await page.goto(`${plain.url}/_warmcell/page`))?.status()).toBe(401);
    const { secret } = await passFor(plain, { kind: "link", name: "Team", expiresInSeconds: 3600 });
    await page.goto(`${plain.url}/_warmcell/page?warmcell_link=${secret}`);
    expect(await page.getByRole("link", { name: "Open it" }).getAttribute("href")).toBe(`${plain.url}/`);
    expect(await plain.replicas()).toEqual([]);
    await field(page, "Method").selectOption("PUT");
    await field(page, "Path").fill("/things/1");
    await field(page, "Body").fill("hello");
    await press(page, "Send");
    await textIn(response(page)).toContain("PUT /things/1 hello");

    await deployWeb(stack, "shared_next.py");
    await expect.poll(async () => (await later.fetch("/_warmcell/openapi.json")).text()).toContain('"word"');
  });
});

describe("a notebook's link", () => {
  const shown = (data: object) => ({ outputs: [{ output_type: "display_data", metadata: {}, data }] });
  const model = (name: string, state: object) => ({
    ...{ model_name: `${name}Model`, model_module: "@jupyter-widgets/controls", model_module_version: "2.0.0" },
    state: { _view_name: `${name}View`, ...state },
  });
  const widget = (id: string) => shown({ "application/vnd.jupyter.widget-view+json": { model_id: id } });
  const state = { a: model("Label", { value: "A saved widget" }), b: model("Password", { value: "hunter2" }) };
  const peek = "<p id=p></p><script>p.textContent = 'From ' + document.referrer + '.'</script>";
  const REPORT = notebookJson(
    [
      markdown("# Findings\n![A file of the project](private.png)"),
      code("print('said')  # <b>", "c1", { outputs: [{ output_type: "stream", name: "stdout", text: "said\n" }] }),
      code("peek()", "c2", shown({ "text/html": peek })),
      code("plot()", "c3", shown({ "image/png": PNG })),
      code("label", "c4", widget("a")),
      code("password", "c5", widget("b")),
    ],
    { widgets: { "application/vnd.jupyter.widget-state+json": { version_major: 2, version_minor: 0, state } } },
  );

  test("shows a stranger the notebook as it was shared, and copies it once they have signed in", async () => {
    const { page: owner, projectId } = await openFile("report.ipynb", REPORT, {
      files: { "private.png": Buffer.from(PNG, "base64") },
    });
    const sandboxes = stack.sandboxIds();
    await press(owner, "Share");
    await press(owner, "Create a link");
    const link = await owner.getByLabel("Link", { exact: true }).inputValue();

    const page = await newPage({ signedIn: false, tolerated: /status of 40[149]/ });
    await page.goto(link);
    await page.getByRole("heading", { name: "Findings" }).waitFor();
    expect(await page.getByAltText("A file of the project").getAttribute("src")).toBeNull();
    await textIn(outputs(page, 2)).toContain("said");
    await textIn(frameOf(page, 3).locator("p")).toBe(`From ${stack.url}/shared.`);
    await frameOf(page, 5).getByText("A saved widget").waitFor();
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    const file = readFileSync(await download.path(), "utf8");
    expect([download.suggestedFilename(), JSON.parse(file).cells.length]).toEqual(["report.ipynb", 6]);
    expect(file).not.toContain("hunter2");
    expect(stack.sandboxIds().filter((id) => !sandboxes.includes(id))).toEqual([]);

    await press(page, "Copy to my project");
    await page.getByText("You are not signed in.").waitFor();
    await page.request.post("/sign-in/token", { data: { token: TOKEN } });
    await press(page, "I have signed in");
    await page.getByLabel("Project", { exact: true }).selectOption(projectId);
    await press(page, "Copy");
    await page.getByText("already exists").waitFor();
    await page.getByLabel("Project", { exact: true }).selectOption("");
    await Promise.all([page.waitForURL(/\/p\//, { waitUntil: "commit" }), press(page, "Copy")]);
    const copy = page.url().split("/").at(-1) ?? "";
    expect(readFileSync(stack.projectPath(copy, "report.ipynb"), "utf8")).toBe(file);

    await press(owner, "Stop sharing");
    await owner.getByRole("button", { name: "Create a link" }).waitFor();
    await page.goto(link);
    await page.getByText("no longer shared").waitFor();
  });

  test("changes only when it is updated, outlasts a rename, and ends with its file", async () => {
    const projectId = await stack.newProject();
    const write = (path: string, text: string) =>
      stack.upload(projectId, path, notebookJson([code(text, "c")]), "?overwrite=true");
    const open = (path: string) => stack.api.notebook.open.mutate({ projectId, path });
    const share = async (path: string) => {
      const opened = await open(path);
      await stack.api.share.publish.mutate(opened);
      return (await stack.api.share.get.query(opened))?.path?.split("#")[1] ?? "";
    };
    const read = async (secret: string) => {
      const response = await fetch(`${stack.url}/api/shared-notebook/file`, { headers: { "Warmcell-Share": secret } });
      return response.ok ? [(await response.json()).cells[0].source].flat().join("") : response.status;
    };
    const rename = (from: string, to: string) => stack.api.files.rename.mutate({ projectId, from, to });

    await write("a.ipynb", "first");
    const secret = await share("a.ipynb");
    expect(JSON.stringify(await stack.sql('SELECT hash, name FROM "NotebookShare"'))).not.toContain(secret);
    await write("a.ipynb", "second");
    await stack.api.files.makeFolder.mutate({ projectId, path: "in" });
    await rename("a.ipynb", "in/b.ipynb");
    expect(await stack.api.share.get.query(await open("in/b.ipynb"))).toMatchObject({ isCurrent: false });
    expect([await read(secret), await read(""), await read(`${secret}0`)]).toEqual(["first", 404, 404]);
    expect([await share("in/b.ipynb"), await read(secret)]).toEqual([secret, "second"]);

    await stack.api.files.trash.mutate({ projectId, path: "in" });
    const [trashed] = await stack.api.files.listTrash.query({ projectId });
    await stack.api.files.restore.mutate({ projectId, id: trashed.id });
    expect(await read(secret)).toBe(404);

    const next = await share("in/b.ipynb");
    await rename("in/b.ipynb", "b.txt");
    await expect(share("b.txt")).rejects.toThrow("Only a notebook");
    await rename("b.txt", "in/b.ipynb");
    expect(await read(next)).toBe(404);

    const last = await share("in/b.ipynb");
    rmSync(stack.projectPath(projectId, "in/b.ipynb"));
    expect(await read(last)).toBe(404);
    await write("in/b.ipynb", "another");
    expect(await read(last)).toBe(404);
  });
});

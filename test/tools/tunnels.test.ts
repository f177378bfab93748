// Real tools through a tunnel, each started as its own docs say, with no setting for a proxy.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../support/chromium";
import { AS_MEMBER } from "../support/endpoints";
import { notebookJson } from "../support/ipynb";
import { Tab } from "../support/notebook";
import { ROOT, Stack, TOKEN } from "../support/stack";

const SITES = join(ROOT, "test/python/tools");
const PORTS = { gradio: 7860, streamlit: 8501, tensorboard: 6006 };
const START = `set -e
pip install -q gradio streamlit tensorboard
python tensorboard_logs.py
GRADIO_ANALYTICS_ENABLED=False python gradio_site.py >gradio.log 2>&1 &
streamlit run streamlit_site.py --server.headless true --browser.gatherUsageStats false --server.address 127.0.0.1 >streamlit.log 2>&1 &
tensorboard --logdir logs >tensorboard.log 2>&1 &`;
const FILE = { name: "given.bin", mimeType: "application/octet-stream", buffer: Buffer.alloc(3_000_000, "x") };
const GREETING = "Hello Ada, 3000000 bytes";

const stack = new Stack({ args: ["--warm-pool", "0", "--gateway-domain", "localhost"] });
const owner = { projectId: "" };
let browser: Browser;

beforeAll(async () => {
  await stack.start();
  browser = await launchChromium([
    "--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ]);
  owner.projectId = await stack.newProject({ startupScript: START });
  for (const name of readdirSync(SITES))
    await stack.upload(owner.projectId, name, readFileSync(join(SITES, name), "utf8"));
  await stack.api.runtime.start.mutate(owner);
}, 900_000);

afterAll(async () => {
  await browser?.close();
  await stack.remove();
});

/** The gateway answers both ways at once. */
function belowPath(url: string) {
  const { port, hostname } = new URL(url);
  return `http://127.0.0.1:${port}/${hostname.split(".")[0]}/`;
}

async function answeringTunnel(port: number) {
  const { url } = await stack.api.tunnel.open.mutate({ owner, port });
  const status = async () => (await fetch(belowPath(url), { headers: AS_MEMBER })).status;
  await expect.poll(status, { timeout: 80_000 }).toBe(200);
  return url;
}

async function linkQuery(port: number) {
  const endpointId = (await stack.api.tunnel.list.query({ owner })).find((one) => one.port === port)?.id ?? "";
  await stack.api.endpoint.setAccess.mutate({ endpointId, access: "link" });
  const pass = { kind: "link", name: "Guest", expiresInSeconds: 600 } as const;
  return new URL((await stack.api.endpoint.createPass.mutate({ endpointId, pass })).url ?? "").search;
}

async function downloadedBy(page: Page, control: Locator) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return readFileSync(await download.path());
}

describe.each([
  ["below a path", "member"],
  ["below a path", "guest with a link"],
  ["under a domain", "member"],
])("%s, for a %s", (where, who) => {
  /** A request to the tunnel that fails, fails the test. */
  async function visit(port: number) {
    const url = await answeringTunnel(port);
    const context = await browser.newContext({ baseURL: stack.url });
    if (who === "member") await context.request.post("/sign-in/token", { data: { token: TOKEN } });
    const page = await context.newPage();
    const failures: string[] = [];
    page.on("response", (one) => one.status() >= 400 && failures.push(`${one.status()} ${one.url()}`));
    onTestFinished(async () => {
      await context.close();
      await stack.api.tunnel.stop.mutate({ owner, port });
      expect(failures).toEqual([]);
    });
    await page.goto(
      (where === "below a path" ? belowPath(url) : `${url}/`) + (who === "member" ? "" : await linkQuery(port)),
    );
    return page;
  }

  test("Gradio", async () => {
    const page = await visit(PORTS.gradio);
    await page.getByLabel("Name").fill("Ada");
    await page.locator("input[type=file]").first().setInputFiles(FILE);
    await page.locator("a[download]").waitFor();
    await page.getByRole("button", { name: "Submit" }).click();
    await expect.poll(() => page.getByLabel("Greeting").inputValue()).toBe(GREETING);
    expect((await downloadedBy(page, page.locator("a[download]").nth(1))).equals(FILE.buffer)).toBe(true);
  });

  test("Streamlit", async () => {
    const page = await visit(PORTS.streamlit);
    await page.getByLabel("Name").fill("Ada");
    await page.keyboard.press("Enter");
    await page.locator("input[type=file]").setInputFiles(FILE);
    await page.getByText(GREETING).waitFor();
    expect((await downloadedBy(page, page.getByRole("button", { name: "Return it" }))).equals(FILE.buffer)).toBe(true);
  });

  test("TensorBoard", async () => {
    const page = await visit(PORTS.tensorboard);
    await page.getByText("first-run").first().waitFor();
    await page.locator("metrics-tag-filter input").fill("loss");
    const card = page.locator("metrics-filtered-view scalar-card");
    await expect.poll(() => card.allInnerTexts()).toEqual([expect.stringMatching(/loss.*first-run.*0\.1\s+9/s)]);
  });
});

test("Gradio in a cell, told its URL, names its files by that", async () => {
  await stack.upload(owner.projectId, "test.ipynb", notebookJson([]));
  const tab = await Tab.open(stack, owner.projectId);
  const url = belowPath((await stack.api.tunnel.open.mutate({ owner, port: 7861 })).url).slice(0, -1);
  await tab.run(`import gradio
demo = gradio.Interface(lambda: "test.ipynb", None, "file", analytics_enabled=False)
demo.launch(server_port=7861, root_path="${url}", inline=False)`);
  const { event_id } = await (
    await fetch(`${url}/gradio_api/call/lambda`, {
      method: "POST",
      body: '{"data": []}',
      headers: { ...AS_MEMBER, "Content-Type": "application/json" },
    })
  ).json();
  const events = await (await fetch(`${url}/gradio_api/call/lambda/${event_id}`, { headers: AS_MEMBER })).text();
  expect(events).toContain(`"url": "${url}/gradio_api/file=`);
});

test("with a tab of each left open, the runtime goes to sleep", async () => {
  const context = await browser.newContext({ baseURL: stack.url });
  await context.request.post("/sign-in/token", { data: { token: TOKEN } });
  for (const port of Object.values(PORTS)) {
    const page = await context.newPage();
    await page.goto(await answeringTunnel(port));
    await (port === PORTS.tensorboard ? page.getByText("first-run").first() : page.getByLabel("Name")).waitFor();
  }
  // Longer than the 30 s at which such pages ping or refresh.
  await stack.api.runtime.configure.mutate({ ...owner, settings: { idleTimeoutSeconds: 40 } });
  await expect
    .poll(async () => (await stack.sandbox(owner.projectId))?.stop?.reason, { timeout: 150_000, interval: 1_000 })
    .toBe("idle");
}, 240_000);

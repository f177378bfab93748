import { expect, test } from "vitest";
import { keys, outputs, press, sharedBrowser, textIn } from "../support/browser";
import { sharedStack } from "../support/fixtures";

const stack = sharedStack();
const { openNotebook } = sharedBrowser(stack);

test("settings are edited on the page, and a failed start shows its phases and log", async () => {
  const { page, projectId } = await openNotebook(["1"]);
  await press(page, "Runtime off");
  await press(page, "Settings");
  await page.getByLabel("Processes").fill("999999999");
  await page.getByLabel("Start-up script").fill("echo preparing");
  await press(page, "Add a readiness probe");
  await page.getByRole("textbox", { name: "Port" }).fill("8123");
  await page.getByLabel("Up to (s)").fill("1");
  await press(page, "Save");
  await page.getByText("This machine has only").waitFor();
  await page.getByLabel("Processes").fill("");
  // As from another tab, while the form is open.
  await stack.api.runtime.changeHardware.mutate({ projectId, gpu: [], resources: { cpu: 1 } });
  await press(page, "Save");

  await press(page, "Run all");
  const failure = page.getByRole("alert").filter({ hasText: "did not become ready" });
  await textIn(failure).toMatch(
    /Run the start-up script\s+\d+ ms\s+Wait for the probes\s+1\.\d s\s+preparing\nNothing is listening on port 8123/,
  );
  expect((await stack.api.project.get.query({ projectId })).settings).toMatchObject({
    resources: { cpu: 1 },
    probes: [{ kind: "tcp", port: 8123 }],
  });
});

test("the page counts down to the idle stop and offers to keep the runtime", async () => {
  const { page, projectId } = await openNotebook(["1 + 1"], { settings: { idleTimeoutSeconds: 50 } });
  await press(page, "Run all");
  await page.getByText(/idle, and goes to sleep in 0:([1-3]\d|4[0-7])/).waitFor();
  const { idleAt } = await stack.sandbox(projectId);
  await press(page, "Keep it running");
  await expect.poll(async () => (await stack.sandbox(projectId))?.idleAt).toBeGreaterThan(idleAt + 2_000);

  await stack.api.runtime.configure.mutate({ projectId, settings: { idleTimeoutSeconds: 1 } });
  await page
    .getByText("The runtime went to sleep because it was idle. The next run wakes it and carries on.")
    .waitFor();
  await textIn(outputs(page, 1)).toBe("2");
  await textIn(page.getByRole("region", { name: "Terminals" })).toContain("The runtime is asleep");
});

test("scenarios 8 and 9: terminals keep their shell and screen across a reload, and Ctrl-C ends a flood", async () => {
  const { page } = await openNotebook([]);
  const screen = page.locator(".xterm-rows");
  await press(page, "Open a terminal");
  await textIn(screen).toContain("$");
  await page.keyboard.type("mark=first; seq 500; top\n");
  await textIn(screen).toContain("PID USER");
  await press(page, "New terminal");
  await textIn(screen).toMatch(/^\/workspace \$\s*$/);
  await page.keyboard.type("yes\n");
  await textIn(screen).toMatch(/^y\ny\n/);
  await keys(page, "Control+c");
  await textIn(screen).toContain("/workspace $");

  await page.reload();
  await page.getByRole("tab", { name: "Terminal 1" }).click();
  await textIn(screen).toContain("PID USER");
  await keys(page, "q");
  await textIn(screen).toContain("/workspace $");
  await page.keyboard.type("echo $mark-shell\n");
  await textIn(screen).toContain("first-shell");
  for (let pages = 0; pages < 4; pages++) await keys(page, "Shift+PageUp");
  await textIn(screen).toMatch(/^\d{3}\n\d{3}\n/);
});

test("a new listener is announced, and the Ports panel opens, shares and stops its tunnel", async () => {
  const { page } = await openNotebook(["import subprocess\nsubprocess.Popen('python -m http.server 8000'.split())"]);
  await press(page, "Run all");
  await page.getByText("Port 8000 is listening.").waitFor();
  const [site] = await Promise.all([page.context().waitForEvent("page"), press(page, "Open")]);
  await site.getByRole("link", { name: "test.ipynb" }).waitFor();

  await press(page, "Ports");
  const ports = page.getByRole("region", { name: "Ports" }).getByRole("listitem");
  await textIn(ports).toMatch(/^8000 http.server\s+Private\s*$/);
  await press(page, "More for port 8000");
  await page.getByRole("menuitem", { name: "Access" }).click();
  expect(await page.getByLabel("URL", { exact: true }).inputValue()).toBe(site.url());
  await page.getByLabel("Public").check();
  await press(page, "Done");
  await textIn(ports).toContain("Public");
  expect((await fetch(site.url())).status).toBe(200);

  await press(page, "More for port 8000");
  await page.getByRole("menuitem", { name: "Stop the tunnel" }).click();
  await textIn(ports).toContain("No tunnel");
  expect((await fetch(site.url())).status).toBe(404);
});

import { expect, test } from "vitest";
import { press, sharedBrowser, textIn } from "../support/browser";
import { sharedStack } from "../support/fixtures";
import { Program } from "../support/python";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const { newPage } = sharedBrowser(stack);

const SCRIPT = `
import warmcell as modal
app = modal.App.lookup("agents", create_if_missing=True)
modal.Sandbox.create("sh", "-c", "echo listening; python -m http.server 8000 >/dev/null 2>&1", app=app, name="server", tags={"team": "<i>vision</i>"})
secrets = [modal.Secret.from_dict({"KEY": "hunter2"})]
failing = modal.Sandbox.create("sh", "-c", 'echo "<b>$KEY</b>"; echo no such model >&2; exit 3', app=app, name="job", secrets=secrets)
failing.wait()
assert (failing.returncode, failing.stdout.read()) == (3, "<b>hunter2</b>\\n")
`;

test("scenario 23: a command that exits with 3 shows as a failure, with the code and the log", async () => {
  const page = await newPage();
  await page.goto("/sandboxes");
  await page.getByText("No sandboxes yet").waitFor();
  await new Program(stack, ["-c", SCRIPT]).output();
  await textIn(page.getByRole("region", { name: "Recent" })).toMatch(/job\s+agents.*\s+Failed with code 3/);
  await textIn(page.getByRole("region", { name: "Running" })).toMatch(
    /server\s+agents.*team: <i>vision<\/i>\s+Running/,
  );

  await page.getByRole("link", { name: "job" }).click();
  await textIn(page.getByRole("main").getByRole("alert")).toBe("The sandbox's command exited with code 3.");
  await textIn(page.getByRole("log")).toContain("no such model");
  expect(await page.getByRole("log").innerText()).toContain("<b>***</b>");

  await page.getByRole("link", { name: "Sandboxes" }).click();
  await page.getByRole("link", { name: "server" }).click();
  await textIn(page.getByRole("log")).toContain("listening");
  await textIn(page.getByRole("region", { name: "Ports" })).toMatch(/8000 http.server\s+No tunnel/);
  const [site] = await Promise.all([page.context().waitForEvent("page"), press(page, "Open port 8000")]);
  await site.getByText("Directory listing").waitFor();
  await press(page, "Terminate");
  await press(page, "Terminate the sandbox");
  await textIn(page.getByRole("main")).toMatch(/Terminated.*Exit code\s+137\s+listening/s);
});

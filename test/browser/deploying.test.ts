import { expect, test } from "vitest";
import { editorOf, keys, press, sharedBrowser, textIn } from "../support/browser";
import { endpointOf } from "../support/endpoints";
import { sharedStack } from "../support/fixtures";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const { newPage, openNotebook } = sharedBrowser(stack);

test("a cell becomes a link that a stranger opens with the notebook closed, from zero replicas and back", async () => {
  const cells = ["mark = '!'", "def predict(text: str):\n    return text.upper() + mark"];
  const { page, projectId } = await openNotebook(cells);
  const dialog = page.getByRole("dialog");
  const deploy = async () => {
    await dialog.getByRole("button", { name: "Deploy" }).click();
    const link = await dialog.getByRole("textbox", { name: "Link", exact: true }).inputValue();
    await press(page, "Done");
    return link;
  };
  await press(page, "Deploy");
  await textIn(dialog).toContain("Run cells 1 and 2 first");
  await dialog.getByLabel("Anyone with the link").check();
  const link = await deploy();

  await editorOf(page, 1).click();
  await keys(page, "End", "ArrowLeft", "?");
  await press(page, "Deploy");
  await textIn(dialog).toMatch(/replaces version 1.*Run cell 1 first/s);
  expect(await deploy()).toBe(link);

  await page.goto("/endpoints");
  await stack.api.runtime.stop.mutate({ projectId });
  const { functionId } = await endpointOf(stack, "test-predict");
  const stayFor = (scaledownSeconds: number) =>
    stack.api.function.updateScaling.mutate({ functionId, change: { scaledownSeconds } });
  const stranger = await newPage({ signedIn: false, tolerated: new RegExp(`${new URL(link).origin}/`) });
  const ask = async (text: string) => {
    await stranger.getByLabel("Text", { exact: true }).fill(text);
    await press(stranger, "Send");
    return textIn(stranger.getByRole("region", { name: "Response" }));
  };
  await stranger.goto(link);
  await (await ask("hello")).toContain("HELLO!?");
  await stayFor(0);
  await expect.poll(() => stack.sandboxIds()).toEqual([]);
  await stayFor(600);
  await (await ask("again")).toContain("AGAIN!?");

  await textIn(page.getByRole("table")).toMatch(/test-predict \/ predict.*Anyone with the link\s+[1-9]\s+0/s);
  await page.getByRole("link", { name: "test-predict / predict" }).click();
  await textIn(page.getByRole("table", { name: "Replicas" })).toContain("Taking requests");
  await page.getByRole("tab", { name: "Routing" }).click();
  await press(page, "Change the routing");
  await dialog.getByLabel("Time for a rollout").fill("601");
  await press(page, "Save");
  await textIn(dialog.getByRole("alert")).toContain("600");
  await dialog.getByLabel("Time for a rollout").fill("120");
  await press(page, "Save");
  await textIn(page.getByRole("tabpanel")).toMatch(/Over 2 minutes\s*Changed here/);

  await page.getByRole("link", { name: "test-predict", exact: true }).click();
  await page.getByRole("tab", { name: "Versions" }).click();
  await press(page, "Roll back to version 1");
  await textIn(page.getByRole("table")).toMatch(/3\s*current.*rollback to 1/s);
  const request = { method: "POST", body: '{"text": "a"}', headers: { "Content-Type": "application/json" } };
  const { url, fetch: call } = await endpointOf(stack, "test-predict");
  await expect.poll(async () => (await call("", request)).json()).toBe("A!");

  await page.getByRole("tab", { name: "Endpoints" }).click();
  await page.getByRole("button", { name: "change the access" }).click();
  await press(page, "Revoke");
  await press(page, "Revoke for good");
  await dialog.getByText("There is no link yet").waitFor();
  expect((await stranger.goto(link))?.status()).toBe(401);
  await dialog.getByLabel("Anyone with a key").check();
  await press(page, "New key");
  await dialog.getByLabel("Name").fill("<b>ci</b>");
  await dialog.getByLabel("Quota of requests").fill("5");
  await press(page, "Create the key");
  const Authorization = `Bearer ${await dialog.getByLabel("The new key").inputValue()}`;
  expect((await fetch(url, { ...request, headers: { ...request.headers, Authorization } })).status).toBe(200);
  await textIn(dialog.getByRole("listitem")).toMatch(/<b>ci<\/b>.*this month: [01] of 5/s);
});

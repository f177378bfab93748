import type { Page } from "playwright-core";
import { beforeEach, describe, expect, test } from "vitest";
import { press, sharedBrowser, textIn } from "../support/browser";
import { deployWeb, endpointOf } from "../support/endpoints";
import { sharedStack } from "../support/fixtures";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const { newPage } = sharedBrowser(stack);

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
    await page.reload();
    await enter(secret);
    await field(page, "Shop").waitFor();
    expect(await studio.replicas()).toEqual([]);
  });

  test("follows a 202 to its result, and has a plain form for an app with no description", async () => {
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
  });
});

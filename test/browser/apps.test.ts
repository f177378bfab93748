import { afterAll, expect, test } from "vitest";
import { removeTree } from "../../workers/host/commands";
import { deployShop } from "../support/apps";
import { press, sharedBrowser, textIn } from "../support/browser";
import { endpointOf } from "../support/endpoints";
import { isRoot, sharedStack } from "../support/fixtures";
import { GpuMachine, T4 } from "../support/gpus";
import { Program } from "../support/python";
import { webhookReceiver } from "../support/receiver";
import { scratchFolder } from "../support/stack";

const machine = new GpuMachine(scratchFolder(), [{ ...T4, minor: 0 }]);
afterAll(() => removeTree(machine.dir));
const stack = sharedStack({ args: ["--warm-pool", "0"], env: machine.env });
const { newPage } = sharedBrowser(stack);

test("an app's functions are watched, entered and stopped from its pages", async () => {
  const page = await newPage();
  const view = (name) => page.getByRole("tab", { name, exact: true }).click();
  const table = (name) => textIn(page.getByRole("table", { name, exact: true }));
  await page.goto("/apps");
  await page.getByText("No apps yet").waitFor();

  const calls =
    "app.deploy(); list(price.map(['tea', '<b>bad</b>'], return_exceptions=True)); Model(size='big').predict.spawn()";
  const { appId, readyReplica } = await deployShop(stack, calls);
  await textIn(page.getByRole("listitem")).toMatch(/shop\s+Version 2, deployed .* 2 functions.*Replicas do not start/s);
  await page.getByRole("link", { name: "shop" }).click();
  await table("Functions").toMatch(/price\s+Warm\s+1\s+0\s+0\s+1\s+1/);
  await view("Versions");
  await table("Versions").toMatch(/2\s*current.*None.*1.*first\s+Added (price and Model)/s);
  await view("Logs");
  await textIn(page.getByRole("log")).toContain("the weights are missing");
  await view("Functions");
  await page.getByRole("link", { name: "Model" }).click();
  await textIn(page.getByRole("main").getByRole("alert")).toMatch(
    /do not start for size="big".*in load.*weights are missing/s,
  );
  await table("Replicas").toContain("It did not start.");
  await view("Under way");
  await table("Calls under way").toMatch(/Spawned\s*predict\s+Waiting for a replica/);
  await press(page, "Cancel the call");
  await page.getByText("No call is under way").waitFor();

  await page.getByRole("link", { name: "shop" }).click();
  await page.getByRole("link", { name: "price" }).click();
  const name = (await readyReplica()).slice(0, 6);
  await press(page, `Open a shell in ${name}`);
  const shell = () => textIn(page.getByRole("region", { name: "Shell" }));
  await shell().toContain("$");
  await page.keyboard.type("ls; echo till=$TILL\n");
  await shell().toMatch(/shop.py.*till=front/s);
  await page.reload();
  await shell().toContain("till=front");

  await view("Logs");
  const spawning = "f = warmcell.Function.from_name('shop', 'price'); f.update_autoscaler(scaledown_window=600)";
  await new Program(stack, ["-c", `import warmcell; ${spawning}; f.spawn('slow'); f.spawn('jam')`]).output();
  await textIn(page.getByRole("log")).toMatch(/pricing <b>bad<\/b>... done.*pricing slow/s);
  await page.getByLabel("Filter the log").fill("SUCH");
  await textIn(page.getByRole("log")).toMatch(new RegExp(`^[\\d:]+\\s+${name}\\s+no such item$`));
  await page.getByText("it may have 1 replica at most").waitFor();

  await view("Replicas");
  await press(page, `More for ${name}`);
  await page.getByRole("menuitem", { name: "Stop" }).click();
  await press(page, "Stop the replica");
  await shell().toContain("This shell has ended.");
  await press(page, "Close the shell");
  await table("Replicas").toMatch(/Running 1 call.*It was stopped/s);
  await view("Under way");
  await table("Calls under way").toContain("Running for");
  await view("Errors");
  await page.getByRole("button", { name: "KeyError" }).click();
  await textIn(page.getByRole("log", { name: "Traceback" })).toMatch(/in price.*KeyError: '<b>bad<\/b>'/s);
  await page.getByText("only a sample is listed").waitFor();

  await view("Jobs");
  await textIn(page.getByRole("tabpanel")).toMatch(/curl .*shop-price\/_warmcell\/jobs.*"item".*No jobs yet/s);
  await page.getByLabel("Allow webhooks to private addresses").click();
  await press(page, "Show the signing secret");
  await expect.poll(() => page.getByLabel("Signing secret").inputValue()).toMatch(/^whsec_/);
  const [price, receiver] = [await endpointOf(stack, "shop-price"), await webhookReceiver()];
  await expect.poll(() => stack.api.job.webhookSettings.query(price)).toMatchObject({ allowsPrivate: true });
  receiver.answer = (response) => response.writeHead(410).end();
  await price.fetch("/run", {
    method: "POST",
    body: JSON.stringify({ input: { item: "tea" }, webhook: receiver.url }),
  });
  await table("Jobs").toMatch(/Waiting\s+Sent when it ends/);
  await press(page, "Cancel the job");
  await press(page, "Given up");
  receiver.answer = (response) => response.end();
  await press(page, "Send again");
  await table("Jobs").toMatch(/Cancelled\s+Delivered.*It answered 200.*It answered 410/s);

  await view("Settings");
  await textIn(page.getByRole("tabpanel")).toContain("ledger at /ledger");
  await view("Scaling");
  await table("Scaling events").toMatch(/Up from 0 to 1 replica\s*0 running and \d waiting/);
  await press(page, "Change scaling");
  await page.getByLabel("Utilisation (%)").fill("0.7");
  await press(page, "Apply");
  await page.getByText("`utilization` is a percentage from 1 to 100.").waitFor();
  await page.getByLabel("Utilisation (%)").fill("70");
  await press(page, "Apply");
  await textIn(page.getByRole("tabpanel")).toMatch(
    /Wanted\s*1.*not needed for 10 minutes\s*Changed.*70% of a replica's/s,
  );

  await page.setViewportSize({ width: 380, height: 800 });
  await view("Calls");
  await table("Calls").toContain("Succeeded");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(380);
  await page.goto(`/apps/${appId}`);
  await press(page, "Stop");
  await press(page, "Stop the app");
  await table("Functions").toMatch(/price\s+Stopped\s+0\s+0\s+0/);
});

test.runIf(isRoot)(
  "a function says that it waits for a GPU and when it runs next, and the GPU's holder is named",
  async () => {
    const deploying = `
import warmcell
for name in ("holder", "waiter"):
    app = warmcell.App(name)
    @app.function(gpu="T4", min_containers=1, schedule=warmcell.Period(days=3))
    def train(): pass
    app.deploy()`;
    await new Program(stack, ["-c", deploying]).output();
    const page = await newPage();
    await page.goto("/hardware");
    await textIn(page.getByRole("listitem").first()).toMatch(/T4.*The app holder/s);
    await page.getByRole("link", { name: "1. The app waiter" }).click();
    await page.getByRole("link", { name: "train" }).click();
    await textIn(page.getByRole("main")).toMatch(/3 days · Next run .*, in 3 days.*waiting for T4: number 1 of 1/s);
  },
);

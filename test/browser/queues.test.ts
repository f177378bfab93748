import { expect, test } from "vitest";
import { press, sharedBrowser, textIn } from "../support/browser";
import { sharedStack } from "../support/fixtures";
import { Program } from "../support/python";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const { newPage } = sharedBrowser(stack);

const FILL = `from warmcell import Dict, Queue
q = Queue.from_name("jobs", create_if_missing=True)
q.put_many(range(1200))
for key in ["<b>é</b>", *(f"user-{n:03}" for n in range(100))]: q.put(key, partition=key)
Dict.from_name("results", create_if_missing=True).update(a=1, b=bytes(2048))
with Queue.ephemeral(): input("filled")`;

test("queues and dicts are watched, cleared and deleted from the page", async () => {
  const page = await newPage();
  const choose = async (name, item, confirmation) => {
    await press(page, `More for ${name}`);
    await page.getByRole("menuitem", { name: item }).click();
    await press(page, confirmation);
    await page.getByRole("dialog").waitFor({ state: "detached" });
  };
  const rows = page.getByRole("main").getByRole("listitem");

  await page.goto("/queues");
  await page.getByText("No dicts yet").waitFor();
  await new Program(stack, ["-c", FILL]).says("filled");
  await textIn(rows).toMatch(/jobs.*1,301 items in 102 partitions.*Temporary, .*Empty.*results.*2 entries · 2\.1 KiB/s);
  await choose("results", "Clear", "Clear the dict");
  await textIn(rows.last()).toContain("Empty");
  await choose("results", "Delete", "Delete the dict");
  await page.getByText("No dicts yet").waitFor();

  await page.getByRole("link", { name: "jobs" }).click();
  await page.getByText("These are the first 100.").waitFor();
  await textIn(rows.nth(1)).toContain("<b>é</b>");
  await choose("Default partition", "Clear", "Clear the partition");
  await page.getByText("101 items in 101 partitions").waitFor();
  await page.getByLabel("Find a partition").fill("user-09");
  await expect.poll(() => rows.count()).toBe(10);
  await press(page, "Clear");
  await press(page, "Clear the queue");
  await page.getByText("No partition starts with that").waitFor();
  await press(page, "Delete");
  await press(page, "Delete the queue");
  await page.getByText("There is no such queue").waitFor();
});

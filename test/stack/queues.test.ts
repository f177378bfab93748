import { join } from "node:path";
import { expect, test } from "vitest";
import { storeLimits } from "../../protocol/store-limits";
import { sharedStack } from "../support/fixtures";
import { Program, sdkScript, warmcell } from "../support/python";
import { ROOT } from "../support/stack";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

const python = (code: string) =>
  new Program(stack, ["-c", `from warmcell import Dict, Queue\n${code}`], { cwd: join(ROOT, "test/python/sdk") });
const named = async (name: string) => await stack.api.queue.find.query({ name });
const ephemeralCount = async () => (await stack.api.queue.list.query()).filter(({ name }) => !name).length;

test("a queue keeps its order and its limits, and loses nothing to a consumer that left", async () => {
  await sdkScript(stack, "queues.py").output();
  expect(await stack.api.queue.list.query()).toEqual([]);
});

test("a dict is a mapping, in which equal keys are one in every process", async () => {
  await sdkScript(stack, "dicts.py").output();
});

test("a program that ends leaves its items to others, and takes its ephemeral queues with it", async () => {
  const jobs = 'q = Queue.from_name("jobs", create_if_missing=True)';
  const killed = python(`${jobs}
import threading, faulty_link
q.len(); threading.Thread(target=q.get).start(); faulty_link.waiting(1); q.len(); print("waiting")`);
  await killed.says("waiting");
  killed.process.kill("SIGKILL");
  await killed.ended;

  // It ends while the reply with its item is on the way, and without leaving its `with` block.
  const leaving = python(`${jobs}
import sys, threading, faulty_link
def hold():
    with Queue.ephemeral(): q.get()
q.put_many(["first", "second"])
with faulty_link.lost_reply(then=lambda: None) as lost:
    threading.Thread(target=hold, daemon=True).start(); lost.wait()
print("taken"); sys.stdin.read()`);
  await leaving.says("taken");
  expect([await ephemeralCount(), (await named("jobs"))?.length]).toEqual([1, 1]);
  leaving.process.stdin.end();
  await expect.poll(async () => [await ephemeralCount(), (await named("jobs"))?.length]).toEqual([0, 2]);
  expect(await python(`${jobs}; print(q.get_many(9))`).output()).toBe("['first', 'second']\n");
  expect(await named("jobs")).toMatchObject({ length: 0, bytes: 0, partitions: 0 });

  await stack.sql(`UPDATE "Store" SET partitions = ${storeLimits.partitions - 1} WHERE name = 'jobs'`);
  const refused = python(`${jobs}\nfor key in "aab": q.put(1, partition=key)`);
  await refused.says("ResourceExhaustedError: A queue may have items in 100,000 partitions");
  expect(await named("jobs")).toMatchObject({ length: 2 });
});

test("they reach a function as an argument, as a global and inside each other", async () => {
  const program = python(`import warmcell
app, totals = warmcell.App(), Dict.from_name("totals", create_if_missing=True)
@app.function()
def add_up(orders):
    totals["sum"] = sum(orders.get().get_many(9))
with app.run(), Queue.ephemeral() as orders, Queue.ephemeral() as numbers:
    call = add_up.spawn(orders)
    numbers.put_many([1, 2, 3]); orders.put(numbers); call.get()
print(totals["sum"]); Dict.objects.delete("totals")`);
  expect(await program.output()).toBe("6\n");
});

test("the commands make, show, clear and delete", async () => {
  const run = (line: string) => warmcell(stack, line.split(" ")).output();
  const json = async (line: string) => JSON.parse(await run(`${line} --json`));
  await Promise.all([run("queue create mail"), run("dict create mail")]);
  await python(`q = Queue.from_name("mail"); q.put_many([{"to": "é"}, b"x", 3]); q.put(4, partition="late")
Dict.from_name("mail").update({"a": [1], (1, 2): {(): 0}})`).output();

  const unconfirmed = warmcell(stack, ["queue", "delete", "mail"]);
  unconfirmed.process.stdin.end();
  await unconfirmed.says("Nothing was changed");
  await warmcell(stack, ["dict", "get", "male", "a"]).says("There is no dict named male");
  expect(await Promise.all([json("queue peek mail 2"), run("dict get mail a"), json("dict items mail")])).toEqual([
    [{ to: "é" }, "b'x'"],
    "[1]\n",
    [
      { key: "a", value: [1] },
      { key: [1, 2], value: "{(): 0}" },
    ],
  ]);
  await Promise.all([run("queue clear mail -y"), run("dict clear mail -y")]);
  expect(await json("queue len mail --total")).toBe(1);
  expect(await json("dict list")).toMatchObject([{ name: "mail", entries: 0, bytes: 0 }]);
  await run("queue delete mail -y");
  expect(await named("mail")).toBeNull();
});

test("nothing is lost or doubled when PostgreSQL and the server are killed", async () => {
  const traffic = sdkScript(stack, "queue_traffic.py");
  const goesOn = async () => {
    const before = traffic.stdout.length;
    await expect.poll(() => traffic.stderr || traffic.stdout.length > before + 100).toBe(true);
  };
  await goesOn();
  await stack.part("postgres").end("SIGQUIT");
  await goesOn();
  await stack.signal("SIGKILL");
  await stack.start();
  await goesOn();
  traffic.process.stdin.end();
  await traffic.output();
});

import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { eventLimits } from "../../protocol/scaling/reason";
import type { ScalingChange } from "../../protocol/scaling/settings";
import { connectDatabase } from "../../server/db/client";
import { ScalingEvents } from "../../server/functions/scaling-events";
import { removeTree } from "../../workers/host/commands";
import { deployWeb, endpointOf, runnerPids } from "../support/endpoints";
import { isRoot, sharedStack } from "../support/fixtures";
import { GpuMachine, H100, T4 } from "../support/gpus";
import { Program, warmcell } from "../support/python";
import { scratchFolder } from "../support/stack";

const machine = new GpuMachine(scratchFolder(), [
  { ...T4, minor: 0, busy: 90 },
  { ...H100, minor: 1, busy: 30 },
]);
afterAll(() => removeTree(machine.dir));
const stack = sharedStack({ args: ["--warm-pool", "0"], env: machine.env });
let deploying: Promise<unknown> | undefined;

async function at(label: string) {
  deploying ??= deployWeb(stack, "scaled.py");
  await deploying;
  const endpoint = await endpointOf(stack, label);
  const { functionId } = endpoint;
  const ask = async (seconds: number | "gate" = 0.02) => {
    const answer = await endpoint.fetch(`/?${seconds}`);
    const [replica, slowness] = (await answer.text()).split(" ");
    return { status: answer.status, replica, isSlow: slowness === "5" };
  };
  /** Keeps callers busy until the function that it returns is called. */
  const load = (callers: number, seconds?: number) => {
    const answers: Awaited<ReturnType<typeof ask>>[] = [];
    let isOver = false;
    const calling = Array.from({ length: callers }, async () => {
      while (!isOver) if (answers.push(await ask(seconds)) && answers.at(-1)?.status === 503) await sleep(10);
    });
    return async () => {
      isOver = true;
      await Promise.all(calling);
      return answers;
    };
  };
  const autoscaler = async () => (await endpoint.overview()).autoscaler;
  const events = async () =>
    (await stack.api.function.scalingEvents.query({ functionId })).events.map(({ what, why }) => `${what}: ${why}`);
  const scale = (change: ScalingChange) => stack.api.function.updateScaling.mutate({ functionId, change });
  return { ...endpoint, ask, load, autoscaler, events, scale };
}

/** How often the threads of a replica's runner have woken. */
const wakings = (replicaId: string) =>
  runnerPids(replicaId)
    .flatMap((pid) => readdirSync(`/proc/${pid}/task`).map((task) => `/proc/${pid}/task/${task}/status`))
    .map((path) => /^voluntary_ctxt_switches:\s*(\d+)/m.exec(readFileSync(path, "utf8"))?.[1])
    .join();

async function isStill(replicaId: string) {
  const before = wakings(replicaId);
  await sleep(100);
  return before !== "" && wakings(replicaId) === before;
}

const GATED_CALLS = `import sys, warmcell
spread = warmcell.Cls.from_name("scaled", "Spread")()
calls = [spread.wait.spawn() for _ in range(3)]
sys.stdin.readline()
warmcell.Dict.from_name("gate", create_if_missing=True)["open"] = True
print(*(call.get()[-2:] for call in calls))`;

test("short requests get the replicas that they fill, and scaling down under load drops nothing", async () => {
  const spread = await at("spread");
  const endMany = spread.load(10);
  await expect.poll(spread.autoscaler).toMatchObject({ wanted: 3, ready: 3 });
  await spread.scale({ minContainers: 3 });
  const answers = await endMany();

  const calls = new Program(stack, ["-c", GATED_CALLS]);
  await expect.poll(spread.stats).toMatchObject({ running: 3 });
  const slow = Promise.all([1, 2, 3].map(() => spread.ask("gate")));
  await expect.poll(spread.stats).toMatchObject({ running: 6 });
  await spread.scale({ minContainers: 2, maxContainers: 2 });
  await expect.poll(async () => (await spread.autoscaler())?.drainingIds).toHaveLength(1);
  calls.process.stdin.end("\n");
  answers.push(...(await slow));
  // None was tried a second time.
  expect(await calls.output()).toBe(".0 .0 .0\n");

  const endOne = spread.load(1);
  await spread.scale({ minContainers: 0 });
  await expect
    .poll(spread.events)
    .toContainEqual(expect.stringMatching(/^Down from \d to 1 replica: Utilisation averaged/));
  answers.push(...(await endOne()));
  expect(answers.filter(({ status }) => status !== 200)).toEqual([]);

  await stack.api.function.updateRouting.mutate({ functionId: spread.functionId, change: { mode: "direct" } });
  const endRefused = spread.load(4);
  await expect.poll(spread.autoscaler).toMatchObject({ wanted: 2 });
  await endRefused();
});

test.runIf(isRoot)("replicas are weighted by their hardware, and scaled by what they use of it", async () => {
  const mixed = await at("mixed");
  await mixed.scale({ minContainers: 2, gpu: 10 });
  await expect.poll(mixed.autoscaler).toMatchObject({ ready: 2 });
  const end = mixed.load(2);
  await expect.poll(async () => (await mixed.autoscaler())?.weights.T4).toBeLessThan(0.5);
  await expect.poll(async () => (await mixed.autoscaler())?.why).toMatch(/^GPU use averaged 60%/);
  await end();
  const answers = await Promise.all(Array.from({ length: 8 }, () => mixed.ask()));
  expect(answers.filter(({ isSlow }) => isSlow).length).toBeLessThan(4);

  await mixed.scale({ maxQueueSeconds: 0.001, gpu: null, cpu: 100, memory: 100 });
  const leaving = new AbortController();
  for (let count = 0; count < 3; count++) mixed.fetch("/?60", { signal: leaving.signal }).catch(() => {});
  await expect.poll(mixed.stats).toMatchObject({ running: 2, waiting: 1 });
  leaving.abort();
  await expect.poll(mixed.autoscaler).toMatchObject({ unmeasured: [] });
  machine.write("usage.csv", "");
  await mixed.scale({ gpu: 50 });
  await expect.poll(mixed.autoscaler).toMatchObject({ unmeasured: ["gpu"] });

  await mixed.scale({ minContainers: 0, scaledownSeconds: 0, standby: 2 });
  await expect.poll(mixed.autoscaler).toMatchObject({ standby: [{ isFrozen: true }, { isFrozen: true }] });
  const rival = `import warmcell\napp = warmcell.App()\nf = app.function(name="f", gpu="T4")(lambda: 7)\nwith app.run(): print(f.remote())`;
  expect(await new Program(stack, ["-c", rival]).output()).toBe("7\n");
  await mixed.scale({ standby: 0 });
});

const STAND_BY = `import warmcell
from warmcell import Autoscaling
update = warmcell.Cls.from_name("scaled", "Reserve")().update_autoscaler
gpuless = warmcell.App("gpuless")
gpuless.function(name="f", autoscaling=Autoscaling(gpu=50))(lambda: None)
for wrong in (gpuless.deploy, *(lambda bad=bad: update(autoscaling=Autoscaling(**bad)) for bad in ({"gpu": 50}, {"step": 2}))):
    try: wrong()
    except warmcell.exception.InvalidError as error: print(error)
assert update(autoscaling=Autoscaling(standby=1, queue_depth=True)).autoscaling == Autoscaling(standby=1, queue_depth=(0.5, 3))`;

test("a standby replica is frozen, outlasts the worker, takes a shell, is thawed first, and runs its exit hooks", async () => {
  const reserve = await at("reserve");
  expect(await new Program(stack, ["-c", STAND_BY]).output()).toMatch(
    /(function that has a GPU.*){2}`step` is that of/s,
  );
  const frozen = async () => {
    await expect.poll(reserve.autoscaler).toMatchObject({ standby: [{ isFrozen: true }] });
    return (await reserve.autoscaler())?.standby[0]?.replicaId ?? "";
  };
  const id = await frozen();
  await expect.poll(() => isStill(id)).toBe(true);
  expect(await warmcell(stack, ["shell", id, "-c", "echo awake"]).output()).toBe("awake\n");
  expect(await frozen()).toBe(id);

  await stack.part("worker").end("SIGKILL");
  await expect.poll(() => isStill(id)).toBe(false);
  expect(await frozen()).toBe(id);
  const { fetch } = await endpointOf(stack, "reserve");
  await stack.signal("SIGKILL");
  expect((await fetch("/")).status).toBe(200);
  await stack.start();
  await expect
    .poll(reserve.events)
    .toContainEqual(expect.stringMatching(/^Up from 0 to 1 replica: .*1 came from standby/));
  expect(await frozen()).not.toBe(id);
  expect(await isStill(id)).toBe(false);

  await reserve.scale({ standby: 0 });
  await expect.poll(reserve.replicas).toMatchObject([{ id }]);
  await expect
    .poll(() => stack.sql('SELECT entries FROM "LogChunk"').then(JSON.stringify))
    .toContain("left in good order");
});

test("events are dropped by age and by number", async () => {
  const [spread, reserve] = [await at("spread"), await at("reserve")];
  const db = connectDatabase(stack.database);
  onTestFinished(() => db.$disconnect());
  const insert = ({ functionId }: typeof spread, at: Date, count: number) => db.$executeRaw`
    INSERT INTO "ScalingEvent" ("functionId", parameters, at, details)
    SELECT ${functionId}, 'old', ${at}, '' FROM generate_series(1, ${count}::int)`;
  await insert(spread, new Date(), eventLimits.perFunction + 5);
  await insert(reserve, new Date(0), 1);
  await insert(reserve, new Date(), 1);
  await new ScalingEvents(db).removeOld();
  expect(await db.scalingEvent.count({ where: { functionId: spread.functionId } })).toBe(eventLimits.perFunction);
  expect(await db.scalingEvent.count({ where: { functionId: reserve.functionId, parameters: "old" } })).toBe(1);
});

import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import type { RoutingChange } from "../../protocol/endpoints/routing";
import { AS_MEMBER, deployWeb, endpointOf, rawRequest, runnerPids } from "../support/endpoints";
import { sharedStack } from "../support/fixtures";

/** A new worker must come back on the same port. */
async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };
  await once(server.close(), "close");
  return port;
}

const port = await freePort();
const stack = sharedStack({
  args: ["--warm-pool", "0", "--gateway-port", String(port), "--gateway-domain", "*.links.test"],
});

const deploy = (VERSION: string) => deployWeb(stack, "routed.py", { VERSION });
let deploying: Promise<unknown> | undefined;

async function at(label: string) {
  deploying ??= deploy("one");
  await deploying;
  const endpoint = await endpointOf(stack, label);
  const { functionId } = endpoint;
  const ask = async (path = "/", headers: object = {}, signal?: AbortSignal) => {
    const own = { ...AS_MEMBER, Host: new URL(endpoint.url).host, ...headers };
    const answer = await rawRequest(`http://127.0.0.1:${port}${path}`, { headers: own, ...(signal && { signal }) });
    const [version, replica, most, health] = answer.text.split(" ");
    return { ...answer, version, replica, most: Number(most), health };
  };
  const route = (change: RoutingChange) => stack.api.function.updateRouting.mutate({ functionId, change });
  const keep = async (count: number) => {
    await stack.api.function.updateScaling.mutate({ functionId, change: { minContainers: count } });
    await expect
      .poll(async () => (await endpoint.replicas()).map(({ state }) => state))
      .toEqual(Array(count).fill("ready"));
  };
  /** Requests that stay inside until the function that it returns is called. */
  const hold = async (count: number, headers: object = {}) => {
    const leaving = new AbortController();
    const load = async () => endpoint.stats().then(({ running, waiting }) => running + waiting);
    const before = await load();
    for (let made = 0; made < count; made++) ask("/sleep/60", headers, leaving.signal).catch(() => {});
    await expect.poll(load).toBe(before + count);
    return async () => {
      leaving.abort();
      await expect.poll(load).toBe(before);
    };
  };
  /** Keeps callers busy until the function that it returns is called. */
  const load = (callers: number) => {
    const answers: Awaited<ReturnType<typeof ask>>[] = [];
    let isOver = false;
    const calling = Array.from({ length: callers }, async () => {
      while (!isOver) answers.push(await ask("/sleep/0.02"));
    });
    const end = async () => {
      isOver = true;
      await Promise.all(calling);
      return answers;
    };
    return { answers, end };
  };
  return { ...endpoint, ask, route, keep, hold, load };
}

async function inTurn<T>(count: number, work: () => Promise<T>) {
  const results: T[] = [];
  while (results.length < count) results.push(await work());
  return results;
}

test("each policy spreads requests its own way, and a session stays where it has room", async () => {
  const pair = await at("pair");
  expect(pair.url).toBe(`http://pair.links.test:${port}`);
  await pair.keep(2);
  const replicas = (count: number, headers = {}) => inTurn(count, async () => (await pair.ask("/", headers)).replica);
  expect(new Set(await replicas(4)).size).toBe(1);
  await pair.route({ balancing: "round-robin" });
  const [a, b, ...rest] = await replicas(4);
  expect([a === b, rest]).toEqual([false, [a, b]]);

  const session = { "X-Session-ID": "one caller" };
  const [home, ...later] = await replicas(4, session);
  expect(later).toEqual([home, home, home]);
  const release = await pair.hold(1, session);
  for (const balancing of ["min-connections", "random-choice-2"] as const) {
    await pair.route({ balancing });
    expect(await replicas(4)).not.toContain(home);
  }
  const releaseSecond = await pair.hold(1, session);
  expect(await replicas(1, session)).not.toEqual([home]);
  await releaseSecond().then(release);
  await expect.poll(() => replicas(1, session)).toEqual([home]);
});

test("when all are full, requests wait up to a limit or are refused at once", async () => {
  const pair = await at("pair");
  await pair.keep(2);
  const release = await pair.hold(4);
  await pair.route({ mode: "direct" });
  expect(await pair.ask()).toMatchObject({
    status: 503,
    headers: { "retry-after": "1" },
    text: expect.stringContaining("full"),
  });
  await pair.route({ mode: "queued", maxQueue: 1, queueSeconds: 0.1 });
  expect((await pair.ask()).text).toContain("No replica had room within 0.1 s.");
  await pair.route({ queueSeconds: 60 });
  const waiting = pair.ask();
  await expect.poll(async () => (await pair.stats()).waiting).toBe(1);
  expect((await pair.ask()).text).toContain("Its queue is full, with 1 waiting.");
  await release();
  expect(await waiting).toMatchObject({ status: 200, most: 2 });
  await pair.route({ maxQueue: 100 });
});

test("a deploy, a broken deploy and a rollback under load lose nothing, and a killed replica only its own", async () => {
  const pair = await at("pair");
  const { answers, end } = pair.load(5);
  const serves = (version: string) =>
    expect.poll(() => answers.slice(-20).map((answer) => answer.version)).toEqual(Array(20).fill(version));
  await serves("one");
  const slow = pair.ask("/sleep/3");
  // Any change of access sends the gateway all endpoints, also in the middle of a deploy.
  let isDeployed = false;
  const changing = (async () => {
    while (!isDeployed) await stack.api.endpoint.setAccess.mutate({ endpointId: pair.id, access: "private" });
  })();
  await deploy("two").finally(() => (isDeployed = true));
  await changing;
  await serves("two");
  expect(await slow).toMatchObject({ status: 200, version: "one" });

  await deploy("broken");
  await expect.poll(async () => JSON.stringify((await pair.overview()).obstacles)).toContain("the weights are missing");
  await serves("two");
  const { id: appId } = await stack.api.app.find.query({ app: "routed" });
  expect(await stack.api.app.rollBack.mutate({ appId, number: 1 })).toEqual({ number: 4 });
  await serves("one");
  await expect
    .poll(async () => (await pair.replicas()).map(({ state, version }) => `${state} ${version}`))
    .toEqual(["ready 4", "ready 4"]);
  expect(answers.filter(({ status }) => status !== 200)).toEqual([]);

  const [victim] = runnerPids((await pair.replicas())[0]?.id ?? "");
  process.kill(Number(victim), "SIGKILL");
  const before = new Set(answers.map(({ replica }) => replica));
  await expect.poll(() => answers.some(({ status, replica }) => status === 200 && !before.has(replica))).toBe(true);
  const lost = (await end()).filter(({ status }) => status !== 200);
  expect(lost.length).toBeLessThanOrEqual(2);
  expect(lost.filter(({ status }) => status !== 502)).toEqual([]);
  expect(Math.max(...answers.map(({ most }) => most || 0))).toBe(2);
});

test("a gradual rollout gives the new version a growing part, and draining ends in time", async () => {
  const pair = await at("pair");
  await pair.ask();
  const cut = pair.ask("/sleep/60");
  await expect.poll(async () => (await pair.stats()).running).toBe(1);
  await deployWeb(stack, "routed.py", { VERSION: "three", ROLLOUT: "600" });
  const versions = () => inTurn(20, async () => (await pair.ask()).version);
  await expect
    .poll(async () => (await pair.replicas()).some(({ state, version }) => state === "ready" && version === 5))
    .toBe(true);
  expect((await versions()).filter((version) => version === "one").length).toBeGreaterThan(15);
  await pair.route({ rolloutSeconds: 1, drainSeconds: 0.1 });
  expect(await cut).toMatchObject({ status: 503, text: expect.stringContaining("Its replica was replaced.") });
  expect(new Set(await versions())).toEqual(new Set(["three"]));
});

test("links answer while the server is away, and their replicas and results outlast the worker", async () => {
  const pair = await at("pair");
  await pair.route({ balancing: "round-robin" });
  const { replica } = await pair.ask();
  const resultOf = async (path: string) =>
    new URL(JSON.parse((await pair.ask(path, { Prefer: "respond-async" })).text).result_url).pathname;
  await stack.signal("SIGKILL");
  const done = await resultOf("/");
  expect((await pair.ask(done)).status).toBe(200);
  const { end } = pair.load(1);
  await stack.start();
  expect((await end()).filter(({ status }) => status !== 200)).toEqual([]);

  const unfinished = await resultOf("/sleep/60");
  await stack.part("worker").end("SIGKILL");
  await expect.poll(async () => (await pair.ask()).replica).toBe(replica);
  expect((await pair.ask(done)).status).toBe(200);
  expect(await pair.ask(unfinished)).toMatchObject({ status: 502, text: expect.stringContaining("restarted") });
});

test("a replica gets requests only while it is healthy, and those that keep failing are explained", async () => {
  const checked = await at("checked");
  const first = await checked.ask();
  expect(first.health).toBe("200");
  const late = await checked.ask("/block/1.5");
  expect([late.status, late.text]).toEqual([504, expect.stringContaining("more than 1 s")]);
  expect(await checked.ask()).toMatchObject({ replica: first.replica, most: 1 });

  await checked.ask("/set-health/500");
  await expect.poll(async () => (await checked.ask()).replica).not.toBe(first.replica);
  expect(JSON.stringify((await checked.overview()).replicas)).toContain("failed 2 times in a row. It answered 500.");
  expect((await checked.ask("/crash")).status).toBe(502);
  await expect
    .poll(async () => JSON.stringify((await checked.overview()).obstacles))
    .toMatch(/2 replicas in a row have crashed.*code 3/);
  expect((await checked.ask()).status).toBe(200);
});

import { expect, test } from "vitest";
import { nextAttempt } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import { retries } from "../../protocol/functions/spec";
import { Outbox, openParcels } from "../../protocol/link/parcels";
import { Backlog } from "../../server/functions/backlog";
import { Spawned } from "../../server/functions/spawned";
import { Running } from "../../workers/functions/running";

test("retries back off, and a lost replica uses none of them up", () => {
  const policy = retries.parse({ most: 4, initialSeconds: 2, factor: 3, longestSeconds: 20 });
  const after = (kind, failures, crashes = 0) => nextAttempt({ kind }, { failures, crashes }, policy);
  expect([0, 1, 2, 3, 4].map((failures) => after("raised", failures)?.delayMs)).toEqual([
    2e3,
    6e3,
    18e3,
    20e3,
    undefined,
  ]);
  expect(after("timeout", 0)?.failures).toBe(1);
  expect(after("crashed", 4)).toEqual({ failures: 4, crashes: 1, delayMs: 0 });
  expect(after("crashed", 0, functionLimits.crashes)).toBeNull();
  expect(after("interrupted", 4, functionLimits.crashes)).not.toBeNull();
  for (const kind of ["returned", "cancelled", "not-started"]) expect(after(kind, 0)).toBeNull();
});

test("an outbox delivers every item with its own bytes, in order, in frames of a bounded size", async () => {
  const received = [];
  const outbox = new Outbox<{ n: number; bytes?: number }>((items, payload) => {
    expect(payload.length).toBeLessThan(1_200_000);
    for (const [{ n }, data] of openParcels(items, payload)) received.push([n, data.length, data[0]]);
  });
  const sent = Array.from({ length: 200 }, (_, n) => [n, (n % 3) * 50_000, n % 3 ? n : undefined]);
  for (const [n, size] of sent) outbox.post({ n }, { data: new Uint8Array(size).fill(n) });
  await expect.poll(() => received).toEqual(sent);
  expect(() => [...openParcels([{ bytes: 2 }], new Uint8Array(1))]).toThrow("shorter than it says");
});

test("a runner cannot answer for others' inputs, flood with yields, or have a call tried for ever", () => {
  const running = new Running(() => {});
  const start = (id: string) => running.start([{ id, method: "", blob: undefined, data: new Uint8Array() }], 1);
  start("own");
  expect(() => running.admit("other", { seq: 1 })).toThrow();
  for (let seq = 1; seq <= 64; seq++) running.admit("own", { seq });
  expect(() => running.admit("own", { seq: 64 })).toThrow();
  expect(() => running.admit("own", { seq: 65 })).toThrow();
  start("next");
  expect(() => running.admit("next", { seq: 1, ending: { kind: "interrupted" } })).toThrow();
});

test("a program that waits for many spawned calls takes one connection to the database", async () => {
  let [open, most] = [0, 0];
  const findFirst = async () => {
    most = Math.max(most, ++open);
    await new Promise(setImmediate);
    open--;
    return null;
  };
  const spawned = new Spawned(() => ({ db: { pendingCall: { findFirst }, call: { findFirst } } }) as never);
  const wait = (id: string) => spawned.outcome("workspace", "program", id, new AbortController().signal);
  await Promise.all(["a", "b", "c"].map((id) => expect(wait(id)).rejects.toThrow("no such spawned call")));
  expect(most).toBe(1);
});

test("a backlog counts the calls that were stored by a write which seemed to fail", async () => {
  const createMany = () => Promise.reject(new Error("The connection has ended."));
  const db = { pendingCall: { createMany, count: async () => 1, findMany: async () => [] } };
  const backlog = new Backlog("f", 0, { db, catalog: { get: () => ({}) } } as never, () => {});
  await expect(backlog.add([{ data: new Uint8Array() }] as never)).rejects.toThrow("has ended");
  await expect.poll(() => backlog.size).toBe(1);
});

test("a full backlog refuses at once, and says what to do", async () => {
  const backlog = new Backlog("f", functionLimits.spawnedBacklog, {} as never, () => {});
  await expect(backlog.add([{}] as never)).rejects.toThrow("may have 1,000,000 spawned calls waiting. Wait for");
});

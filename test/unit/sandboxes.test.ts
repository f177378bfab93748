import fc from "fast-check";
import { expect, test } from "vitest";
import { MiB } from "../../protocol/limits";
import { sandboxLimits } from "../../protocol/sandbox/limits";
import { type PoolState, planPool } from "../../protocol/sandbox/pool";
import { OutputFile } from "../../workers/app-sandboxes/output-file";
import { ownFolder } from "../support/fixtures";

const pool = (more: Partial<PoolState>): PoolState => ({
  size: 2,
  minRemainingMs: 100_000,
  lifetimeMs: 500_000,
  members: [],
  claimers: 0,
  failures: { count: 0, at: 0 },
  ...more,
});
const member = (id: string, secondsLeft: number, isReady = true) => ({ id, isReady, expiresAt: secondsLeft * 1000 });

test("a pool starts a successor before a member runs short, and offers the member until that is ready", () => {
  const members = [member("young", 400), member("ageing", 120), member("short", 99)];
  expect(planPool(pool({ members }), 0)).toEqual({ offer: ["ageing", "young"], retire: ["short"], start: 1 });
  members[2] = member("next", 500, false);
  expect(planPool(pool({ members }), 0)).toEqual({ offer: ["ageing", "young"], retire: [], start: 0 });
  members[2] = member("next", 500);
  expect(planPool(pool({ members }), 0)).toEqual({ offer: ["young", "next"], retire: ["ageing"], start: 0 });
});

test("a pool grows for those who wait, and backs off after failures", () => {
  expect(planPool(pool({ claimers: 5 }), 0).start).toBe(5);
  const failing = pool({ failures: { count: 3, at: 0 } });
  expect([3_999, 4_000].map((now) => planPool(failing, now).start)).toEqual([0, 2]);
});

test("a pool offers only what is ready and has time left, and is at rest once its plan is carried out", () => {
  const states = fc.array(fc.tuple(fc.integer({ min: 0, max: 500 }), fc.boolean()), { maxLength: 12 });
  const property = fc.property(states, fc.nat(6), (all, size) => {
    const members = all.map(([seconds, isReady], index) => member(String(index), seconds, isReady));
    const { offer, retire, start } = planPool(pool({ members, size }), 0);
    const kept = members.filter(({ id }) => !retire.includes(id));
    expect(offer.toSorted()).toEqual(kept.flatMap(({ id, isReady }) => (isReady ? id : [])).sort());
    expect(kept.filter(({ expiresAt }) => expiresAt <= 100_000)).toEqual([]);
    const started = Array.from({ length: start }, (_, index) => member(`new${index}`, 500, false));
    expect(planPool(pool({ members: [...kept, ...started], size }), 0)).toMatchObject({ retire: [], start: 0 });
  });
  fc.assert(property, { seed: 1 });
});

test("an entry command's output keeps its end, and waits only for someone who is reading", async () => {
  const dir = ownFolder();
  const written = new OutputFile(dir, "stdout");
  const count = sandboxLimits.entryOutputBytes / MiB + 20;
  for (let index = 0; index < count; index++) written.append(Buffer.alloc(MiB, index));
  const file = new OutputFile(dir, "stdout");
  expect([file.end, file.isFull]).toEqual([count * MiB, false]);
  const { offset, bytes } = await file.read(0);
  expect([offset, bytes[0], bytes.length, file.isFull]).toEqual([16 * MiB, 16, MiB, true]);
  await file.read(30 * MiB);
  expect(file.isFull).toBe(false);
});

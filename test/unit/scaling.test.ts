import fc from "fast-check";
import { expect, test } from "vitest";
import { decide, FIRST_STATE } from "../../protocol/scaling/decide";
import { describeEvent, describeReason } from "../../protocol/scaling/describe";
import { last, NO_HISTORY, record } from "../../protocol/scaling/history";
import type { ScalingEvent } from "../../protocol/scaling/reason";
import { scaling, stepOf } from "../../protocol/scaling/settings";
import { surplusReplicas } from "../../protocol/scaling/surplus";
import { ofOneWeight, placesWithin, replicasFor } from "../../protocol/scaling/weights";
import type { Container } from "../../workers/drivers/driver";
import { Journal } from "../../workers/functions/journal";
import { Freezer } from "../../workers/sandboxes/freezer";
import { ownFolder } from "../support/fixtures";
import { QUIET, Simulation } from "../support/scaling";

const SEEDED = { seed: 5, numRuns: 300 };
/** Each of these runs is hundreds of decisions. */
const SIMULATED = { seed: 6, numRuns: 60 };
const first = (load: object, settings = {}, now = 0) =>
  decide(scaling.parse(settings), FIRST_STATE, { ...QUIET, ...load }, now);
const wanted = (load: object, settings = {}, now = 0) => first(load, settings, now).wanted;
const ready = (count: number, weight = 1) => Array(count).fill({ isReady: true, weight, load: 0 });

test("replicas follow the backlog of calls, unless it would be gone before one had started", () => {
  expect(wanted({})).toBe(0);
  expect(wanted({ queued: 1 })).toBe(1);
  expect(wanted({ queued: 1000 })).toBe(4);
  expect(wanted({ queued: 9, running: 1, longestRunningMs: 2000 })).toBe(10);
  expect(wanted({ queued: 32, running: 8, slots: 8, meanRunMs: 5000 })).toBe(5);
  expect(wanted({ running: 8, slots: 2 })).toBe(4);
  expect(wanted({ running: 3, queued: 1, replicas: ready(3), isStalled: true }, { occupancy: true })).toBe(4);

  const traffic = { ...QUIET.traffic, arrived: 1000, runningMs: 250, waitingCallsMs: 250_000 };
  const tiny = {
    ...QUIET,
    queued: 1000,
    running: 1,
    meanRunMs: 0.05,
    longestRunningMs: 30,
    traffic,
    replicas: ready(1),
  };
  let decision = first(tiny);
  for (let now = 250; now < 60_000; now += 250) decision = decide(scaling.parse({}), decision.state, tiny, now);
  expect(decision.wanted).toBe(1);
});

test("what piles up during a slow start is not taken for load, nor one request for a burst", () => {
  const traffic = { ...QUIET.traffic, arrived: 5, runningMs: 4_000, waitingRequestsMs: 300_000 };
  const piled = { running: 4, queued: 300, hasCalls: false, meanRunMs: 500, startMs: 60_000, replicas: ready(4) };
  const mostWanted = (settings: object) => {
    let decision = first(piled, settings);
    for (let now = 1_000; now <= 10_000; now += 1_000)
      decision = decide(scaling.parse(settings), decision.state, { ...QUIET, ...piled, traffic }, now);
    return decision.wanted;
  };
  expect([{}, { queueDepth: { low: 0.5, high: 3 } }, { queueWaitSeconds: 1 }].map(mostWanted)).toEqual([9, 8, 4]);
  expect(describeReason(first(piled).reason)).toMatch(/calls for 4 replicas. The queue would be gone before/);
  expect(wanted({ queued: 1, traffic: { ...QUIET.traffic, arrived: 1 } }, { requestsPerSecond: 0.05 })).toBe(1);
});

test("spare replicas last for as long as the function is in use, and standby fits below the maximum", () => {
  const settings = { bufferContainers: 2 };
  expect(wanted({ running: 1 }, settings)).toBe(3);
  expect(wanted({ activeAt: 0 }, settings, 59_000)).toBe(2);
  expect(wanted({ activeAt: 0 }, settings, 60_000)).toBe(0);
  expect(first({}, { standby: 2, standbyFactor: 1.5 })).toMatchObject({ wanted: 0, standby: 2 });
  expect(first({ running: 3 }, { standby: 2, standbyFactor: 1.5 })).toMatchObject({ wanted: 3, standby: 5 });
  expect(first({ running: 3 }, { standby: 2, maxContainers: 4 })).toMatchObject({ wanted: 3, standby: 1 });
});

test("short requests count by their time, a mild rise waits for the average, and a burst for nothing", () => {
  expect(new Simulation({}).run(10, { callers: 5 })).toBe(3);
  expect(new Simulation({ utilization: 50 }).run(40, { callers: 5 })).toBe(5);
  expect(new Simulation({ maxContainers: 3 }).run(5, { callers: 5, isDirect: true })).toBe(3);

  const simulation = new Simulation({});
  expect(simulation.run(60, { callers: 7 })).toBe(4);
  expect(simulation.run(5, { callers: 10 })).toBe(4);
  expect(simulation.run(25, { callers: 10 })).toBe(5);
  expect(simulation.run(59, { callers: 2 })).toBe(5);
  expect(simulation.run(4, { callers: 2 })).toBe(1);
  expect(simulation.run(1, { callers: 12, runMs: 1000 })).toBe(6);
  expect(describeReason(simulation.decision.reason)).toBe(
    "2 running and 10 waiting, at 2 per replica, which calls for 6 replicas.",
  );
  expect(simulation.run(59, { callers: 0 })).toBe(6);
  expect(simulation.run(1, { callers: 0 })).toBe(0);
  simulation.run(5, { callers: 2 });
  expect(simulation.run(1, { callers: 0, isCramped: true })).toBe(0);
});

test("each signal has its own target, and one that is not measured is said to be so", () => {
  expect(new Simulation({ requestsPerSecond: 30 }).run(60, { callers: 2 })).toBe(4);
  const byDepth = new Simulation({ queueDepth: { low: 0.5, high: 3 } });
  expect([1, 5, 12, 10, 2].map((callers) => byDepth.run(300, { callers, runMs: 1000 }))).toEqual([1, 1, 4, 4, 1]);
  const byWait = new Simulation({ queueWaitSeconds: 2 });
  expect([1, 5, 7, 2].map((callers) => byWait.run(300, { callers, runMs: 1000 }))).toEqual([1, 1, 2, 1]);

  const byCpu = new Simulation({ cpu: 60 });
  expect(byCpu.run(90, { callers: 1, cpu: 170 })).toBe(3);
  expect(describeReason(byCpu.decision.reason)).toMatch(/^CPU use averaged 57% over \d+ s, against a target of 60%/);
  expect(byCpu.run(90, { callers: 3 })).toBe(2);
  expect(byCpu.decision).toMatchObject({ unmeasured: ["cpu"], reason: { cause: { kind: "utilization" } } });
});

test("occupancy takes a step only when all three averages agree", () => {
  expect([null, 4, 21].map((maxContainers) => stepOf(scaling.parse({ minContainers: 1, maxContainers })))).toEqual([
    1, 1, 4,
  ]);
  const simulation = new Simulation({ occupancy: true, maxContainers: 10 }, 10);
  expect(simulation.run(1800, { callers: 5 })).toBe(1);
  expect(simulation.run(900, { callers: 9 })).toBe(1);
  expect(simulation.run(400, { callers: 9 })).toBe(3);
  expect(simulation.run(300, { callers: 4 })).toBe(3);
  expect(simulation.run(1800, { callers: 4 })).toBe(1);
});

test("averages are exact for steady load, and half an hour of them stays small", () => {
  let history = NO_HISTORY;
  for (let ms = 0; ms < 3_600_000; ms += 250) {
    const traffic = { ...QUIET.traffic, runningMs: ms < 3_000_000 ? 250 : 1000 };
    history = record(history, { ...QUIET, traffic }, 250);
  }
  const means = [15_000, 300_000, 1_800_000].map((ms) => last(history, ms).running / ms);
  expect(means).toEqual([expect.closeTo(4), expect.closeTo(4), expect.closeTo(2, 1)]);
  expect(history.marks.length).toBeLessThan(80);
});

const percent = fc.option(fc.integer({ min: 30, max: 100 }), { freq: 2 });
const anySettings = fc
  .record({
    minContainers: fc.nat(5),
    more: fc.option(fc.nat(12)),
    bufferContainers: fc.nat(3),
    scaledownSeconds: fc.nat(20),
    utilization: percent,
    cpu: percent,
    requestsPerSecond: fc.constantFrom(null, null, 40),
    queueDepth: fc.constantFrom(null, null, { low: 0.5, high: 3 }),
    queueWaitSeconds: fc.constantFrom(null, null, 0.5),
    occupancy: fc.boolean(),
    intervalSeconds: fc.integer({ min: 6, max: 30 }),
    standby: fc.nat(3),
  })
  .map(({ more, ...rest }) => ({ ...rest, maxContainers: more === null ? null : rest.minContainers + more }));
const anyLoad = fc.record({ callers: fc.nat(30), runMs: fc.constantFrom(20, 300, 1000), cpu: fc.nat(400) });

test("the number never falls as the queue grows, and no input waits for nothing", () => {
  const anyMoment = fc.record({
    running: fc.nat(50),
    queued: fc.nat(2000),
    slots: fc.integer({ min: 1, max: 16 }),
    meanRunMs: fc.option(fc.nat(5000)),
    longestRunningMs: fc.nat(5000),
  });
  const holds = (settings, load) => {
    const number = wanted(load, settings);
    expect(wanted({ ...load, queued: load.queued + 1 }, settings)).toBeGreaterThanOrEqual(number);
    if (load.queued > 0 && settings.maxContainers !== 0) expect(number).toBeGreaterThan(0);
  };
  fc.assert(fc.property(anySettings, anyMoment, holds), SEEDED);
});

test("under any traffic it keeps its bounds, never goes down within a cooldown of going up, and ends at its minimum", () => {
  const holds = (settings, phases) => {
    const { minContainers, maxContainers, scaledownSeconds } = settings;
    const simulation = new Simulation(settings);
    const isInBounds = ({ wanted, standby }) =>
      Number.isInteger(wanted) &&
      wanted >= minContainers &&
      standby >= 0 &&
      wanted + standby <= (maxContainers ?? 1000);
    for (const [seconds, load] of phases)
      simulation.run(seconds, load, (decision) => isInBounds(decision) || expect.fail(JSON.stringify(decision.reason)));
    expect(simulation.run(scaledownSeconds + 2, { callers: 0 })).toBe(minContainers);
    let upAt = -Infinity;
    for (const { at, from, to } of simulation.changes) {
      if (to > from) upAt = at;
      else expect(at - upAt).toBeGreaterThanOrEqual(scaledownSeconds * 1000);
    }
  };
  const anyPhases = fc.array(fc.tuple(fc.integer({ min: 1, max: 40 }), anyLoad), { minLength: 3, maxLength: 10 });
  fc.assert(fc.property(anySettings, anyPhases, holds), SIMULATED);
});

test("steady load comes to rest, and load that comes and goes within the cooldown takes none away", () => {
  const holds = (settings, load) => {
    const steady = new Simulation(settings);
    steady.run(400, load);
    const rested = steady.changes.length;
    steady.run(100, load);
    // One that started too many may still be on its way down.
    expect(steady.changes.slice(rested).filter(({ from, to }) => to > from)).toEqual([]);
  };
  const undoesItsBurst = [
    { requestsPerSecond: 40, scaledownSeconds: 5 },
    { callers: 3, runMs: 1000 },
  ];
  fc.assert(fc.property(anySettings, anyLoad, holds), { ...SIMULATED, examples: [undoesItsBurst] });

  const pulsed = new Simulation({});
  for (let pulse = 0; pulse < 10; pulse++) for (const callers of [9, 0]) pulsed.run(20, { callers });
  expect(pulsed.changes.filter(({ from, to }) => to < from)).toEqual([]);
});

test("no more leave than are over, never one with a shell, and a young one only above the maximum", () => {
  const anyReplica = fc.record({
    isReady: fc.boolean(),
    isWaiting: fc.constant(false),
    isHeld: fc.boolean(),
    weight: fc.constantFrom(0.5, 1),
    load: fc.nat(2),
    settledAt: fc.nat(30_000),
  });
  const holds = (settings, replicas, number) => {
    const surplus = surplusReplicas(
      replicas,
      { ...first({}, settings), wanted: number },
      settings.maxContainers,
      30_000,
    );
    expect(surplus.length).toBeLessThanOrEqual(Math.max(0, replicas.length - number));
    const young = surplus.filter(({ settledAt }) => 30_000 - settledAt < settings.scaledownSeconds * 1000);
    expect(young.length).toBeLessThanOrEqual(Math.max(0, replicas.length - (settings.maxContainers ?? Infinity)));
    expect(surplus.filter(({ isHeld, isReady }) => isHeld || !isReady)).toEqual([]);
  };
  fc.assert(fc.property(anySettings, fc.array(anyReplica), fc.nat(8), holds), SEEDED);
});

test("slower hardware counts for less, and gets less", () => {
  expect(replicasFor(2, [...ready(4, 0.25), ...ready(1)])).toBe(5);
  expect(replicasFor(1, [...ready(4, 0.25), ...ready(1)])).toBe(1);
  expect([placesWithin(1, 300), placesWithin(0.1, 300), placesWithin(null, 300)]).toEqual([4, 1, Infinity]);
  const [slow, fast] = [0.25, 1].map((weight) => ({ weight, load: 0, slots: 9, lastTurn: 0 }));
  const choose = (balancing, turn = 0, load = 0) =>
    ofOneWeight([slow, { ...fast, load }], { balancing, target: 9, random: Math.random }, turn)[0].weight;
  const turns = Array.from({ length: 100 }, (_, turn) => choose("round-robin", turn));
  expect(turns.filter((weight) => weight === 1).length / 100).toBeCloseTo(0.8, 1);
  expect([choose("first-available", 0, 8), choose("min-connections", 0, 2), choose("min-connections", 0, 4)]).toEqual([
    1, 1, 0.25,
  ]);
});

test("only changes that are made become events, and no more than one a second", () => {
  const events: ScalingEvent[] = [];
  const journal = new Journal((event) => events.push(event));
  const ticks = [
    [4, 10],
    [4, 9],
    [5, 8],
    [6, 7],
    [6, 6],
    [5, 6],
    [6, 6],
    [6, 6],
    [0, 0],
  ];
  for (const [tick, [replicas, running]] of ticks.entries())
    journal.note({ replicas, standby: 0 }, first({ running }), 1000 + 250 * tick);
  expect(events.map((event) => Object.values(describeEvent(event)).join(": "))).toEqual([
    "Up from 0 to 4 replicas: 10 running and 0 waiting, at 1 per replica, which calls for 10 replicas. 6 more could not start yet.",
    "Up from 4 to 6 replicas: 7 running and 0 waiting, at 1 per replica, which calls for 7 replicas. 1 more could not start yet.",
    "Down from 6 to 0 replicas: No call or request in the last 60 s.",
  ]);
});

test("a container that cannot be frozen goes on, and the cause is kept", async () => {
  const container = { setFrozen: () => Promise.reject(new Error("no cgroup freezer")) } as unknown as Container;
  const dir = ownFolder();
  const freezer = new Freezer(container, dir);
  await freezer.freeze();
  expect(freezer).toMatchObject({ isFrozen: false, obstacle: "no cgroup freezer" });
  expect(new Freezer(container, dir).wasFoundFrozen).toBe(false);
});

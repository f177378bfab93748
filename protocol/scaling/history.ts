// Averages over any time up to half an hour, from running totals and a few dozen earlier values of them.
import { type Observation, RESOURCES, readyCount } from "./observation";
import { meanWeightOfLoad } from "./weights";

export const LONGEST_AVERAGE_MS = 30 * 60 * 1000;
const MARK_EVERY_MS = 1_000;
/** Marks are no further apart than this part of their age, so old ones are few. */
const COARSENESS = 1 / 6;

/** `arrived` is a count. The others are an amount times the milliseconds that it lasted. */
const NOTHING = {
  ms: 0,
  arrived: 0,
  running: 0,
  queued: 0,
  /** The places that were taken, in those of the fastest replica. */
  taken: 0,
  /** Those that requests waited for in vain, while some replica was ready. */
  unserved: 0,
  /** Those of the ready replicas. */
  places: 0,
  /** Percentages, summed over the replicas, and for how long each was measured. */
  cpu: 0,
  cpuMs: 0,
  memory: 0,
  memoryMs: 0,
  gpu: 0,
  gpuMs: 0,
};
export type Totals = typeof NOTHING;
const KEYS = Object.keys(NOTHING) as (keyof Totals)[];

export interface History {
  totals: Totals;
  /** What the totals have been, the oldest first. */
  marks: readonly Totals[];
}

export const NO_HISTORY: History = { totals: NOTHING, marks: [NOTHING] };

/** A request that was turned away counts as if it had run, but one must not look like many. */
const LONGEST_TURNED_AWAY_MS = 1_000;

function added(before: Totals, seen: Observation, ms: number): Totals {
  const { arrived, turnedAway, runningMs, waitingCallsMs, waitingRequestsMs } = seen.traffic;
  const ready = readyCount(seen);
  const turnedAwayMs = turnedAway * Math.min(seen.meanRunMs ?? seen.longestRunningMs, LONGEST_TURNED_AWAY_MS);
  // A map queues all its inputs at once, and a cold start all its requests. Neither says how much load there will be.
  const unservedMs = ready > 0 ? waitingRequestsMs + turnedAwayMs : 0;
  const totals = { ...before };
  totals.ms += ms;
  totals.arrived += arrived;
  totals.running += runningMs;
  totals.queued += waitingCallsMs + waitingRequestsMs + turnedAwayMs;
  totals.taken += runningMs * meanWeightOfLoad(seen.replicas);
  totals.unserved += unservedMs;
  totals.places += ready * seen.slots * ms;
  for (const resource of RESOURCES) {
    const percent = seen.usage[resource];
    if (percent === null) continue;
    totals[resource] += percent * ready * ms;
    totals[`${resource}Ms`] += ms;
  }
  return totals;
}

function thinned(marks: readonly Totals[], nowMs: number): Totals[] {
  const kept: Totals[] = [];
  for (const [index, mark] of marks.entries()) {
    const [earlier, laterMs] = [kept.at(-1), marks[index + 1]?.ms ?? nowMs];
    const age = nowMs - laterMs;
    if (age < LONGEST_AVERAGE_MS && (!earlier || laterMs - earlier.ms > age * COARSENESS)) kept.push(mark);
  }
  return kept;
}

export function record({ totals: before, marks }: History, seen: Observation, elapsedMs: number): History {
  const totals = added(before, seen, elapsedMs);
  const isDue = totals.ms - (marks.at(-1)?.ms ?? 0) >= MARK_EVERY_MS;
  return { totals, marks: isDue ? [...thinned(marks, totals.ms), totals] : marks };
}

/** The totals of the last `ms`, or of all the history if that is shorter. */
export function last({ totals, marks }: History, ms: number, leastMs = MARK_EVERY_MS): Totals {
  const from = totals.ms - ms;
  const index = marks.findLastIndex((mark) => mark.ms <= from);
  const earlier = marks[Math.max(0, index)] ?? NOTHING;
  const later = marks[index + 1] ?? totals;
  const part = index < 0 ? 0 : (from - earlier.ms) / (later.ms - earlier.ms);
  const span = { ...NOTHING };
  for (const key of KEYS) span[key] = totals[key] - earlier[key] - part * (later[key] - earlier[key]);
  // A rate over a moment is noise.
  span.ms = Math.max(span.ms, leastMs);
  return span;
}

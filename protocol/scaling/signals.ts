// How many replicas each signal asks for.
import { BURST, backlog, expectedRunMs } from "./backlog";
import { type History, LONGEST_AVERAGE_MS, last, type Totals } from "./history";
import { type Observation, RESOURCES, type Resource, readyCount } from "./observation";
import type { Cause } from "./reason";
import { type Scaling, stepOf, utilizationOf } from "./settings";
import { replicasFor, wholeReplicas } from "./weights";

/** What counts as the present. */
const RECENT_MS = 2_000;
export const OCCUPANCY = { spansMs: [15_000, 5 * 60_000, LONGEST_AVERAGE_MS], low: 25, high: 75 } as const;

export interface Suggestion {
  needed: number;
  cause: Cause;
  /** It is so many more than there are, so it will not be said again once some have started. */
  isStep?: boolean;
}

export interface Evidence {
  settings: Scaling;
  seen: Observation;
  history: History;
  /** The replicas that there are, without the buffer. */
  present: number;
  /** For how long they have all been ready. */
  steadyMs: number;
}

interface Averages extends Evidence {
  interval: Totals;
  recent: Totals;
}

type Proportional = "utilization" | "requestsPerSecond" | Resource;

/** For a signal that falls as replicas are added. `amountIn` gives the sum over all of them. */
function proportional(
  { seen, present, interval, recent }: Averages,
  kind: Proportional,
  target: number,
  amountIn: (span: Totals) => number,
): Suggestion {
  // Percentages of a resource are those of the hardware that there is.
  const isWeighted = kind === "utilization" || kind === "requestsPerSecond";
  const countIn = (span: Totals): number =>
    isWeighted ? replicasFor(amountIn(span) / target, seen.replicas) : amountIn(span) / target;
  const [lately, onAverage] = [countIn(recent), countIn(interval)];
  const isBurst = present > 0 && lately >= BURST * present;
  // The average adds replicas, but none for load that has gone. The present keeps those that it uses.
  const span = isBurst || wholeReplicas(lately) <= present || lately < onAverage ? recent : interval;
  if (span === interval && wholeReplicas(onAverage) < present) return { needed: present, cause: { kind: "inUse" } };
  const measured = amountIn(span) / (kind === "requestsPerSecond" ? 1 : Math.max(1, readyCount(seen)));
  return { needed: wholeReplicas(countIn(span)), cause: { kind, measured, target, seconds: span.ms / 1000, isBurst } };
}

function utilization(averages: Averages, target: number): Suggestion {
  const { seen } = averages;
  return proportional(averages, "utilization", target, ({ taken, unserved, arrived, ms }) => {
    // What a slow start has left in the queue is no load that lasts, so it counts only as far as more keeps coming.
    const lasting = Math.max(taken, BURST * arrived * (expectedRunMs(seen) ?? 0));
    return (100 * (taken + Math.min(unserved, lasting))) / ms / seen.slots;
  });
}

function requestsPerSecond(averages: Averages, target: number): Suggestion {
  // With a low target, a single request in a short time would look like a burst.
  const leastMs = (BURST * 1000) / target;
  const over = (span: Totals): Totals => (span.ms < leastMs ? last(averages.history, leastMs, leastMs) : span);
  const spans = { interval: over(averages.interval), recent: over(averages.recent) };
  return proportional({ ...averages, ...spans }, "requestsPerSecond", target, (of) => (1000 * of.arrived) / of.ms);
}

/** One fewer, or all that leave the rest half empty. Never so few that they could not hold what runs. */
function fewer({ present, interval, seen }: Averages): number {
  const filled = wholeReplicas(interval.running / interval.ms / seen.slots);
  return Math.min(present, Math.max(Math.min(present - 1, BURST * filled), filled));
}

function queueDepth(averages: Averages, { low, high }: { low: number; high: number }): Suggestion {
  const { seen, present, interval, recent } = averages;
  const queued = interval.queued / interval.ms;
  const measured = queued / Math.max(1, present);
  // Those that are starting have had no chance to shorten it.
  const more = Math.min(wholeReplicas(Math.min(queued, recent.queued / recent.ms) / high), BURST * readyCount(seen));
  const needed = measured < low ? fewer(averages) : Math.max(present, more);
  return { needed, cause: { kind: "queueDepth", measured, low, high, seconds: interval.ms / 1000 } };
}

function queueWait(averages: Averages, target: number): Suggestion {
  const { settings, seen, present, steadyMs, interval } = averages;
  // Little's law, which also counts those that are still waiting.
  const measured = interval.queued / Math.max(1, interval.arrived, seen.queued) / 1000;
  const cause = { kind: "queueWait", measured, target, seconds: interval.ms / 1000, isBurst: false } as const;
  if (measured < target / 2) return { needed: fewer(averages), cause };
  if (measured <= target || steadyMs < settings.intervalSeconds * 1000) return { needed: present, cause };
  const forAll = Math.ceil((seen.running + seen.queued) / seen.slots);
  const needed = Math.max(present, Math.min(Math.ceil((present * measured) / target), BURST * present, forAll));
  return { needed, cause, isStep: needed > present };
}

function occupancy({ settings, seen, history, present, steadyMs }: Evidence): Suggestion {
  const spans = OCCUPANCY.spansMs.map((ms) => last(history, ms));
  const percents = spans.map(({ running, places }) => (places > 0 ? (100 * running) / places : 0));
  const cause = { kind: "occupancy", percents } as const;
  if (steadyMs < OCCUPANCY.spansMs[0]) return { needed: present, cause };
  if (Math.min(...percents) > OCCUPANCY.high) return { needed: present + stepOf(settings), cause, isStep: true };
  if (Math.max(...percents) >= OCCUPANCY.low) return { needed: present, cause };
  // Never so far down that the next step would be up.
  const running = Math.max(...spans.map(({ running, ms }) => running / ms));
  const least = Math.ceil((100 * running) / (seen.slots * OCCUPANCY.high));
  return { needed: Math.min(present, Math.max(present - stepOf(settings), least)), cause };
}

/** The resources that have a target, and that ready replicas give no figure for. */
export const unmeasured = (settings: Scaling, seen: Observation): Resource[] =>
  RESOURCES.filter((resource) => settings[resource] !== null && seen.usage[resource] === null && readyCount(seen) > 0);

/** That of the signal which asks for the most. Concurrency stands in for one that cannot be measured. */
export function suggest(evidence: Evidence): Suggestion {
  const { settings, seen, history } = evidence;
  const [interval, recent] = [last(history, settings.intervalSeconds * 1000), last(history, RECENT_MS)];
  const averages = { ...evidence, interval, recent };
  const percent = utilizationOf(settings) ?? (unmeasured(settings, seen).length > 0 ? 100 : null);
  const all = [
    percent && utilization(averages, percent),
    settings.requestsPerSecond && requestsPerSecond(averages, settings.requestsPerSecond),
    ...RESOURCES.map((resource) => {
      const target = seen.usage[resource] !== null && settings[resource];
      return target && proportional(averages, resource, target, (of) => of[resource] / (of[`${resource}Ms`] || 1));
    }),
    settings.queueDepth && queueDepth(averages, settings.queueDepth),
    settings.queueWaitSeconds && queueWait(averages, settings.queueWaitSeconds),
    settings.occupancy && occupancy(evidence),
    backlog(evidence, percent !== null),
  ].flatMap((one) => one || []);
  const none: Suggestion = { needed: 0, cause: { kind: "cooldown" } };
  return all.reduce((most, one) => (one.needed > most.needed ? one : most), all[0] ?? none);
}

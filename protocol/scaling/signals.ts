// How many replicas each signal asks for.
import { type History, LONGEST_AVERAGE_MS, last, type Totals } from "./history";
import { type Observation, RESOURCES, type Resource, readyCount } from "./observation";
import type { Cause } from "./reason";
import { type Scaling, stepOf, utilizationOf } from "./settings";
import { replicasFor, wholeReplicas } from "./weights";

/** A queue that will be worked off in this time is not worth the start of a container. */
const PATIENCE_MS = 100;
/** What counts as the present. */
const RECENT_MS = 2_000;
/** A load of this many times what the replicas are meant for does not wait for the average. */
const BURST = 2;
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

/** What is running and waiting at this instant. Null if the averages can deal with it. */
function backlog({ settings, seen, present }: Evidence, followsConcurrency: boolean): Suggestion | null {
  const { running, slots, meanRunMs, longestRunningMs, cores } = seen;
  const queued = seen.queued + seen.traffic.turnedAway;
  const patienceMs = settings.queueWaitSeconds === null ? PATIENCE_MS : settings.queueWaitSeconds * 1000;
  // A short stall says nothing about the inputs.
  const runMs = longestRunningMs > PATIENCE_MS ? Math.max(longestRunningMs, meanRunMs ?? 0) : meanRunMs;
  const inTime = runMs === null ? cores : Math.ceil((queued * runMs) / (slots * patienceMs));
  const forQueue = Math.min(inTime, settings.queueDepth ? Math.ceil(queued / settings.queueDepth.high) : inTime);
  const forAll = Math.ceil((running + queued) / slots);
  const needed = seen.isStalled ? forAll : Math.min(forAll, Math.max(1, Math.ceil(running / slots), forQueue));
  const isUrgent = seen.isStalled || (followsConcurrency && (seen.hasCalls || queued > 0));
  const cause = { kind: "backlog", running, queued, slots } as const;
  if (needed > 0 && (isUrgent || needed >= BURST * present)) return { needed, cause };
  // Other signals must not go so far down that the same load would be a burst again.
  return followsConcurrency || forAll === 0
    ? null
    : { needed: Math.min(present, Math.floor(forAll / BURST) + 1), cause };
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
  const isBurst = present > 0 && countIn(recent) >= BURST * present;
  // The lower of the two, so that none is started for load that has gone, and the cooldown begins when it goes.
  const span = isBurst || countIn(recent) < countIn(interval) ? recent : interval;
  const measured = amountIn(span) / (kind === "requestsPerSecond" ? 1 : Math.max(1, readyCount(seen)));
  return { needed: wholeReplicas(countIn(span)), cause: { kind, measured, target, seconds: span.ms / 1000, isBurst } };
}

/** One fewer, unless the rest could not even hold what runs. */
const oneFewer = ({ present, interval, seen }: Averages): number =>
  Math.min(present, Math.max(present - 1, wholeReplicas(interval.running / interval.ms / seen.slots)));

function queueDepth(averages: Averages, { low, high }: { low: number; high: number }): Suggestion {
  const { present, interval, recent } = averages;
  const queued = interval.queued / interval.ms;
  const measured = queued / Math.max(1, present);
  const more = wholeReplicas(Math.min(queued, recent.queued / recent.ms) / high);
  const needed = measured < low ? oneFewer(averages) : Math.max(present, more);
  return { needed, cause: { kind: "queueDepth", measured, low, high, seconds: interval.ms / 1000 } };
}

function queueWait(averages: Averages, target: number): Suggestion {
  const { settings, seen, present, steadyMs, interval } = averages;
  // Little's law, which also counts those that are still waiting.
  const measured = interval.queued / Math.max(1, interval.arrived, seen.queued) / 1000;
  const cause = { kind: "queueWait", measured, target, seconds: interval.ms / 1000, isBurst: false } as const;
  if (measured < target / 2) return { needed: oneFewer(averages), cause };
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
  const utilization = utilizationOf(settings) ?? (unmeasured(settings, seen).length > 0 ? 100 : null);
  const all = [
    utilization && proportional(averages, "utilization", utilization, (of) => (100 * of.demand) / of.ms / seen.slots),
    settings.requestsPerSecond &&
      proportional(averages, "requestsPerSecond", settings.requestsPerSecond, (of) => (1000 * of.arrived) / of.ms),
    ...RESOURCES.map((resource) => {
      const target = seen.usage[resource] !== null && settings[resource];
      return target && proportional(averages, resource, target, (of) => of[resource] / (of[`${resource}Ms`] || 1));
    }),
    settings.queueDepth && queueDepth(averages, settings.queueDepth),
    settings.queueWaitSeconds && queueWait(averages, settings.queueWaitSeconds),
    settings.occupancy && occupancy(evidence),
    backlog(evidence, utilization !== null),
  ].flatMap((one) => one || []);
  const none: Suggestion = { needed: 0, cause: { kind: "cooldown" } };
  return all.reduce((most, one) => (one.needed > most.needed ? one : most), all[0] ?? none);
}

// The one signal that is no average: what is running and waiting at this instant.
import type { Observation } from "./observation";
import type { Evidence, Suggestion } from "./signals";

/** A queue that will be worked off in this time is not worth the start of a container. */
const PATIENCE_MS = 100;
/** A map is meant to spread out, so calls have only this part of a start's time as patience. */
const CALLS_PATIENCE = 0.1;
/** A load of this many times what the replicas are meant for does not wait for the average. */
export const BURST = 2;

/** Null if nothing is known. A short stall says nothing about the inputs. */
export const expectedRunMs = ({ longestRunningMs, meanRunMs }: Observation): number | null =>
  longestRunningMs > PATIENCE_MS ? Math.max(longestRunningMs, meanRunMs ?? 0) : meanRunMs;

/** Null if the averages can deal with it. */
export function backlog({ settings, seen, present }: Evidence, followsConcurrency: boolean): Suggestion | null {
  const { running, slots, cores, startMs, hasCalls, isStalled } = seen;
  const queued = seen.queued + seen.traffic.turnedAway;
  const allowedMs = settings.queueWaitSeconds === null ? PATIENCE_MS : settings.queueWaitSeconds * 1000;
  const patienceMs = Math.max(allowedMs, startMs * (hasCalls ? CALLS_PATIENCE : 1));
  const runMs = expectedRunMs(seen);
  const inTime = runMs === null ? cores : Math.ceil((queued * runMs) / (slots * patienceMs));
  const forQueue = Math.min(inTime, settings.queueDepth ? Math.ceil(queued / settings.queueDepth.high) : inTime);
  const forAll = Math.ceil((running + queued) / slots);
  const suggest = (needed: number, restraint: "untimed" | "brief" | "signals"): Suggestion => ({
    needed,
    cause: { kind: "backlog", running, queued, slots, ...(needed < forAll && { restraint }) },
  });

  const needed = isStalled ? forAll : Math.min(forAll, Math.max(1, Math.ceil(running / slots), forQueue));
  const isUrgent = isStalled || (followsConcurrency && (hasCalls || queued > 0));
  if (needed > 0 && (isUrgent || needed >= BURST * present))
    return suggest(needed, forQueue < inTime ? "signals" : runMs === null ? "untimed" : "brief");
  if (followsConcurrency || forAll === 0) return null;
  // Other signals must not go so far down that the same load would be a burst again.
  return suggest(Math.min(present, Math.floor(forAll / BURST) + 1), "signals");
}

// The autoscaler. It is pure, so recorded traffic can be replayed through it.
import { type History, NO_HISTORY, record } from "./history";
import { type Observation, type Resource, readyCount } from "./observation";
import type { Cause, Reason } from "./reason";
import type { Scaling } from "./settings";
import { OCCUPANCY, type Suggestion, suggest, unmeasured } from "./signals";

/** The cooldown while some function has no room. */
const CRAMPED_COOLDOWN_SECONDS = 1;
const MOST_PEAKS = 32;

interface Peak {
  needed: number;
  /** When it was last needed. */
  at: number;
}

/** Plain data, of a bounded size. */
export interface ScalerState {
  /** Null while it is asleep, however long that is. */
  at: number | null;
  history: History;
  /** Within the cooldown: the highest need, then the highest since that, and so on. */
  peaks: readonly Peak[];
  /** Since when the same number of replicas have all been ready. */
  steady: { replicas: number; since: number };
  /** The last step up, which holds while its replicas are being started. */
  step: (Suggestion & { at: number }) | null;
}

export const FIRST_STATE: ScalerState = {
  at: null,
  history: NO_HISTORY,
  peaks: [],
  steady: { replicas: -1, since: 0 },
  step: null,
};

export interface Decision {
  /** How many should be in service. */
  wanted: number;
  /** How many more should be loaded and frozen. */
  standby: number;
  reason: Reason;
  unmeasured: Resource[];
  state: ScalerState;
}

function withPeak(peaks: readonly Peak[], needed: number, now: number, cooldownMs: number): Peak[] {
  const higher = peaks.filter((peak) => peak.needed > needed && now - peak.at < cooldownMs);
  // With no room for another, the last stands for it too. That errs towards keeping replicas.
  const stand = higher.length >= MOST_PEAKS ? higher.pop() : undefined;
  return [...higher, { needed: stand?.needed ?? needed, at: now }];
}

/** What the load needs at this moment, and what has to be remembered for that. */
function assess(settings: Scaling, state: ScalerState, seen: Observation, present: number, now: number) {
  const history = record(state.history, seen, Math.max(0, now - (state.at ?? now)));
  const count = seen.replicas.length;
  const isSteady = count === state.steady.replicas && readyCount(seen) === count;
  const steady = isSteady ? state.steady : { replicas: count, since: now };
  const suggestion = suggest({ settings, seen, history, present, steadyMs: now - steady.since });

  const underWay = state.step && now - state.step.at < OCCUPANCY.spansMs[0] ? state.step : null;
  const step = underWay ?? (suggestion.isStep ? { ...suggestion, at: now } : null);
  const { needed, cause } = step && step.needed > suggestion.needed ? step : suggestion;
  const { running, queued, slots, traffic } = seen;
  const hasWork = running + queued + traffic.turnedAway > 0;
  const memory = { history, steady, step };
  if (hasWork && needed === 0)
    return { needed: 1, cause: { kind: "backlog", running, queued, slots } as const, memory };
  // None is started in a lull, such as in place of one that has given up its GPU.
  return { needed: hasWork || traffic.arrived > 0 ? needed : Math.min(needed, present), cause, memory };
}

function bounded({ minContainers, maxContainers }: Scaling, count: number): Reason["bound"] {
  if (maxContainers !== null && count > maxContainers) return { kind: "max", count: maxContainers };
  return count < minContainers ? { kind: "min", count: minContainers } : null;
}

export function decide(settings: Scaling, state: ScalerState, seen: Observation, now: number): Decision {
  const { scaledownSeconds, bufferContainers, maxContainers } = settings;
  const cooldownSeconds = Math.min(scaledownSeconds, seen.isCramped ? CRAMPED_COOLDOWN_SECONDS : Infinity);
  const hasWork = seen.running + seen.queued + seen.traffic.turnedAway > 0;
  const wasActiveWithin = (seconds: number): boolean =>
    hasWork || (seen.activeAt !== null && now - seen.activeAt < seconds * 1000);
  const buffer = wasActiveWithin(scaledownSeconds) ? bufferContainers : 0;
  const all = Math.max(seen.replicas.length, seen.olderReplicas);
  const present = Math.max(0, all - bufferContainers);

  const assessed = assess(settings, state, seen, present, now);
  let [needed, cause, peaks]: [number, Cause, Peak[]] = [0, { kind: "idle" }, []];
  if (wasActiveWithin(cooldownSeconds)) {
    peaks = withPeak(state.peaks, assessed.needed, now, scaledownSeconds * 1000);
    const peak = peaks.find(({ at }) => now - at < cooldownSeconds * 1000)?.needed ?? 0;
    // The cooldown keeps replicas, and never starts one.
    needed = Math.max(assessed.needed, Math.min(Math.max(1, peak), present));
    cause = needed > assessed.needed ? { kind: "cooldown" } : assessed.cause;
  }
  // An endpoint that is warm stays so through a deploy.
  if (needed + buffer === 0 && seen.olderReplicas > 0) [needed, cause] = [1, { kind: "handover" }];

  const bound = bounded(settings, needed + buffer);
  const wanted = bound?.count ?? needed + buffer;
  const standby = Math.max(settings.standby, Math.ceil(settings.standbyFactor * needed));
  // What wakes from zero is judged by its new load alone.
  const isAsleep = cause.kind === "idle" && all === 0;
  return {
    wanted,
    standby: Math.min(standby, (maxContainers ?? Infinity) - wanted),
    reason: { cause, needed, buffer, bound, cooldownSeconds },
    unmeasured: unmeasured(settings, seen),
    state: isAsleep ? FIRST_STATE : { ...assessed.memory, peaks, at: now },
  };
}

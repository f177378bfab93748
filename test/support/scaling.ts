// Runs the autoscaler against replicas that exist only as numbers.
import { type Decision, decide, FIRST_STATE } from "../../protocol/scaling/decide";
import type { Observation } from "../../protocol/scaling/observation";
import { type Scaling, type ScalingChange, scaling } from "../../protocol/scaling/settings";
import { type Standing, surplusReplicas } from "../../protocol/scaling/surplus";

const NO_TRAFFIC = { arrived: 0, turnedAway: 0, runningMs: 0, waitingCallsMs: 0, waitingRequestsMs: 0 };

export const QUIET: Observation = {
  running: 0,
  queued: 0,
  hasCalls: true,
  isStalled: false,
  traffic: NO_TRAFFIC,
  slots: 1,
  meanRunMs: null,
  longestRunningMs: 0,
  startMs: 0,
  activeAt: null,
  replicas: [],
  olderReplicas: 0,
  usage: { cpu: null, memory: null, gpu: null },
  cores: 4,
  isCramped: false,
};

export interface Load {
  /** Each asks again as soon as it has an answer. */
  callers: number;
  runMs?: number;
  /** Refused when all are full. */
  isDirect?: boolean;
  /** In percent of one replica, shared by all. */
  cpu?: number;
  isCramped?: boolean;
}

export class Simulation {
  settings: Scaling;
  now = 0;
  replicas: Standing[] = [];
  decision: Decision;
  /** Each change in the number of replicas. */
  readonly changes: { at: number; from: number; to: number }[] = [];
  private activeAt: number | null = null;

  constructor(
    settings: ScalingChange,
    private readonly slots = 2,
    private readonly tickMs = 1_000,
  ) {
    this.settings = scaling.parse(settings);
    this.decision = decide(this.settings, FIRST_STATE, QUIET, 0);
  }

  /** Returns the number of replicas at the end. Each takes a tick to start. */
  run(seconds: number, load: Load, check?: (decision: Decision) => void): number {
    for (const end = this.now + seconds * 1000; this.now < end; ) {
      this.now += this.tickMs;
      const { now, settings } = this;
      const decision = decide(settings, this.decision.state, this.observe(load), now);
      this.decision = decision;
      const from = this.replicas.length;
      const surplus = surplusReplicas(this.replicas, decision, settings.maxContainers, now);
      this.replicas = this.replicas.flatMap((one) => (surplus.includes(one) ? [] : { ...one, isReady: true }));
      const fresh = { isReady: false, isWaiting: false, isHeld: false, weight: 1, load: 0, settledAt: now };
      while (this.replicas.length < decision.wanted) this.replicas.push({ ...fresh });
      if (this.replicas.length !== from) this.changes.push({ at: now, from, to: this.replicas.length });
      check?.(decision);
    }
    return this.replicas.length;
  }

  private observe({ callers, runMs = 20, isDirect, cpu, isCramped = false }: Load): Observation {
    const { slots, tickMs, replicas } = this;
    const ready = replicas.filter(({ isReady }) => isReady).length;
    const running = Math.min(callers, ready * slots);
    const [queued, refused] = isDirect && ready > 0 ? [0, callers - running] : [callers - running, 0];
    if (callers > 0) this.activeAt = this.now;
    const traffic = {
      ...NO_TRAFFIC,
      arrived: ((running + refused) * tickMs) / runMs,
      turnedAway: (refused * tickMs) / runMs,
      runningMs: running * tickMs,
      waitingRequestsMs: queued * tickMs,
    };
    const usage = { ...QUIET.usage, cpu: cpu === undefined || ready === 0 ? null : Math.min(100, cpu / ready) };
    const seen = { running, queued, traffic, slots, replicas, usage, isCramped, activeAt: this.activeAt };
    return { ...QUIET, ...seen, hasCalls: false, meanRunMs: runMs };
  }
}

import type { SetDefinition, SetState } from "../../protocol/link/functions";
import { type Decision, decide, FIRST_STATE } from "../../protocol/scaling/decide";
import { surplusReplicas } from "../../protocol/scaling/surplus";
import type { Journal } from "./journal";
import { Observer, type ObserverParts } from "./observer";
import type { Replica, Role } from "./replica";
import type { Shortage } from "./room";

export interface ScalerParts extends ObserverParts {
  journal: Journal;
  start(definition: SetDefinition, role: Role): void;
}

const loadedFirst = (a: Replica, b: Replica): number => Number(b.isUp) - Number(a.isUp) || b.weight - a.weight;

/** Carries out the autoscaler's decisions for the newest version of one function. */
export class Scaler {
  /** What the machine lacks for the replicas that are wanted. */
  shortage: Shortage | null = null;
  private decision: Decision | null = null;
  /** The fleet's `activeAt` when a decision last left nothing to do or to tell. */
  private asleepWith: number | null | undefined;
  private readonly observer: Observer;

  constructor(private readonly parts: ScalerParts) {
    this.observer = new Observer(parts);
  }

  get wanted(): number {
    return this.decision?.wanted ?? 0;
  }

  get isCramped(): boolean {
    return this.shortage !== null;
  }

  /** It is at zero, and another decision would be the same as the last. */
  get isAsleep(): boolean {
    const { activeAt, replicas } = this.parts.fleet;
    return this.asleepWith === activeAt && replicas.size === 0;
  }

  scale(now: number): void {
    const { fleet, journal } = this.parts;
    const { definition } = fleet;
    if (!definition) return;
    const { scaling } = definition.spec;
    if (!this.decision) journal.beginWith(this.count());
    fleet.weigh();
    const state = this.decision?.state ?? FIRST_STATE;
    const seen = this.observer.observe(definition.spec, now, Math.max(0, now - (state.at ?? now)));
    const decision = decide(scaling, state, seen, now);
    this.decision = decision;

    for (const replica of surplusReplicas(fleet.current(), decision, scaling.maxContainers, now))
      replica.role = "leaving";
    this.recall(decision.wanted);
    this.startMissing(definition, decision.wanted, seen.isStalled, now);
    this.keepStandby(definition, decision.standby, now);
    for (const replica of fleet.inRole("leaving"))
      if (!replica.isBusy && !replica.isHeld) void replica.stop({ reason: "idle" });
    journal.note(this.count(), decision, now);
    const isAsleep = decision.state.at === null && decision.wanted + decision.standby === 0 && journal.hasToldAll;
    this.asleepWith = isAsleep ? fleet.activeAt : undefined;
  }

  describe(): SetState["scaling"] {
    const { fleet } = this.parts;
    if (!this.decision) return null;
    const { reason, standby, unmeasured } = this.decision;
    const [current, standing] = [fleet.current(), fleet.inRole("standby")];
    return {
      reason,
      unmeasured,
      ready: current.filter(({ isReady }) => isReady).length,
      wantedStandby: standby,
      standby: standing.filter(({ isUp }) => isUp).map(({ id, isFrozen }) => ({ replicaId: id, isFrozen })),
      freezeObstacle: standing.find(({ freezer }) => freezer?.obstacle)?.freezer?.obstacle ?? null,
      weights: Object.fromEntries(
        current.flatMap(({ isReady, hardware, weight }) => (isReady ? [[hardware, weight]] : [])),
      ),
    };
  }

  private count(): { replicas: number; standby: number } {
    const { fleet } = this.parts;
    return { replicas: fleet.current().length, standby: fleet.inRole("standby").length };
  }

  /** What is loaded already goes back to work before anything is started. */
  private recall(wanted: number): void {
    const { fleet, journal } = this.parts;
    const missing = wanted - fleet.current().length;
    if (missing <= 0) return;
    for (const replica of [...fleet.inRole("leaving"), ...fleet.inRole("standby").sort(loadedFirst)].slice(
      0,
      missing,
    )) {
      if (replica.role === "standby") journal.noteThawed();
      replica.role = "active";
      replica.thaw();
    }
  }

  private startMissing(definition: SetDefinition, wanted: number, isStalled: boolean, now: number): void {
    const { fleet, room, start } = this.parts;
    const current = fleet.current();
    this.shortage = null;
    for (let count = current.length; count < wanted && this.mayStart(definition, now); count++) {
      const isLastResort = count === current.length && isStalled && current.every(({ isReady }) => isReady);
      const verdict = room.verdict(definition, count < definition.spec.scaling.minContainers || isLastResort);
      if (verdict === "start") start(definition, "active");
      else {
        this.shortage = verdict === "later" ? null : verdict;
        return;
      }
    }
  }

  /** Standby has only what no one else wants, and is filled first from the replicas that would stop. */
  private keepStandby(definition: SetDefinition, asked: number, now: number): void {
    const { fleet, room, start } = this.parts;
    const wanted = room.isShortOfMemory ? 0 : asked;
    const standing = fleet.inRole("standby").sort(loadedFirst);
    // One that has lost the race for a GPU must not drive its holder away.
    const candidates = [...standing, ...fleet.inRole("leaving").sort(loadedFirst)];
    const kept = candidates.filter((one) => !one.isWaiting || !room.waitsForGpu(one)).slice(0, wanted);
    for (const replica of candidates) replica.role = kept.includes(replica) ? "standby" : "leaving";
    const isServed = fleet.current().length >= this.wanted;
    if (kept.length < wanted && isServed && this.mayStart(definition, now) && room.hasSpare(definition))
      start(definition, "standby");
  }

  private mayStart({ spec }: SetDefinition, now: number): boolean {
    const { fleet, calls } = this.parts;
    const all = [...fleet.replicas];
    // An endpoint's older replicas must stay until the newest are ready, so they come on top.
    const counted = all.filter((replica) => fleet.isNewest(replica) || replica.front === null);
    if (counted.length >= (spec.scaling.maxContainers ?? Infinity)) return false;
    // One place in the queue for GPUs is enough, and leaves others their turn.
    if (all.some(({ isWaiting, isResuming }) => isWaiting || isResuming)) return false;
    if (!fleet.trouble.failure) return true;
    return !all.some(({ isStarting }) => isStarting) && now >= fleet.trouble.nextTryAt(calls.isAwaited);
  }
}

import type { SetDefinition } from "../../protocol/link/functions";
import { type Load, surplusReplicas, wantedReplicas } from "../../protocol/scaling/decide";
import type { Calls } from "./calls";
import type { Fleet } from "./fleet";
import type { Requests } from "./requests";
import type { Room } from "./room";

/** How long a replica stays idle while another function has no room. */
const CRAMPED_WINDOW_SECONDS = 1;

export interface ScalerParts {
  fleet: Fleet;
  calls: Calls;
  requests: Requests;
  room: Room;
  start(definition: SetDefinition): void;
}

/** Gives one function as many replicas of its newest version as its calls and requests need. */
export class Scaler {
  wanted = 0;
  /** More are wanted than the machine has room for. */
  isCramped = false;
  private turnedAway = 0;

  constructor(private readonly parts: ScalerParts) {}

  scale(now: number): void {
    const { fleet, calls, room, start } = this.parts;
    const { definition } = fleet;
    if (!definition) return;
    const { scaling } = definition.spec;
    const current = fleet.current();
    this.wanted = Math.max(
      wantedReplicas(scaling, this.load(definition, now), now),
      Number(this.isTakingOver(definition, now)),
    );
    const window = Math.min(scaling.scaledownSeconds, room.isCramped ? CRAMPED_WINDOW_SECONDS : Infinity);
    for (const replica of surplusReplicas(current, this.wanted, { ...scaling, scaledownSeconds: window }, now))
      void replica.stop({ reason: "idle" });

    this.isCramped = false;
    for (let count = current.length; count < this.wanted && this.mayStart(definition, now); count++) {
      const isLastResort = count === current.length && calls.isStalled(now) && current.every(({ isReady }) => isReady);
      const verdict = room.verdict(definition, count < scaling.minContainers || isLastResort);
      this.isCramped = verdict === "cramped";
      if (verdict !== "start") break;
      start(definition);
    }
  }

  /** An endpoint that is warm stays so through a deploy. */
  private isTakingOver({ spec: { scaling } }: SetDefinition, now: number): boolean {
    const isWarm = ({ idleSince }: { idleSince: number | null }): boolean =>
      now - (idleSince ?? now) < scaling.scaledownSeconds * 1000;
    return scaling.maxContainers !== 0 && this.parts.fleet.older().some(isWarm);
  }

  private load({ spec: { batching, concurrency } }: SetDefinition, now: number): Load {
    const { fleet, calls, requests, room } = this.parts;
    const runs = [...fleet.current().flatMap(({ running }) => running.entries()), ...requests.inside.values()];
    if (runs.length > 0) fleet.activeAt = now;
    const turnedAway = requests.totals.turnedAway - this.turnedAway;
    this.turnedAway += turnedAway;
    return {
      running: runs.length,
      queued: calls.inputs.queue.size + requests.waiting.size + turnedAway,
      slots: batching?.size ?? concurrency.target,
      meanRunMs: fleet.meanRunMs,
      longestRunningMs: runs.reduce((most, { startedAt }) => Math.max(most, now - startedAt), 0),
      activeAt: fleet.activeAt,
      cores: room.cores,
    };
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

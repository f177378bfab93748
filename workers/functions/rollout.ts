import { newestShare, olderToKeep } from "../../protocol/endpoints/rollout";
import { takesRequests } from "../../protocol/functions/spec";
import type { Fleet } from "./fleet";

/** A replica is in the queue for a moment even when a GPU is free. */
const GPU_PATIENCE_MS = 2_000;

/** Hands a function's requests over from older versions to the newest. */
export class Rollout {
  /** The part of the requests that should go to the newest version. */
  share = 1;
  private readySince: { versionId: string; at: number } | null = null;
  private owed = 0;

  constructor(private readonly fleet: Fleet) {}

  /** Spreads the share evenly over the requests, with no luck in it. */
  isNewestsTurn(): boolean {
    this.owed += this.share;
    if (this.owed < 1) return false;
    this.owed -= 1;
    return true;
  }

  advance(wanted: number, now: number): void {
    const { fleet } = this;
    if (!fleet.definition) return;
    const {
      spec,
      replica: { versionId },
    } = fleet.definition;
    const [current, older] = [fleet.current(), fleet.older()];
    const ready = current.filter(({ isReady }) => isReady).length;
    if (this.readySince?.versionId !== versionId) this.readySince = ready > 0 ? { versionId, at: now } : null;
    this.share = older.length === 0 ? 1 : newestShare(this.readySince?.at ?? null, spec.routing.rolloutSeconds, now);
    if (older.length === 0) return;

    const starting = current.filter(({ isStarting }) => isStarting).length;
    const isMakingWay = [...fleet.replicas].some(({ retiredAt, isEnding }) => retiredAt !== null || isEnding);
    const waitingSince = current.find(({ isWaiting }) => isWaiting)?.status?.phases.at(-1)?.startedAt ?? now;
    const needsGpu = starting === 0 && !isMakingWay && now - waitingSince > GPU_PATIENCE_MS;
    const handover = { share: this.share, older: older.length, ready, starting, wanted, needsGpu };
    const kept = takesRequests(spec) && wanted > 0 ? olderToKeep(handover) : 0;
    for (const replica of older.toSorted((a, b) => b.load - a.load).slice(kept))
      replica.retire("A newer version has taken over.", now);
  }
}

import { functionLimits } from "../../protocol/functions/limits";
import type { Stop } from "../../protocol/sandbox/status";
import type { Fleet } from "./fleet";
import type { Replica } from "./replica";

/** Requests in a row that find no server, before it is taken for dead. */
const MOST_MISSES = 2;
const STUCK = `went on for ${functionLimits.cancelSeconds} s after it had been cancelled or timed out.`;

/** Whoever has had it thawed, such as for a shell, may have more to ask. */
const THAWED_MS = 2_000;

/** Freezes a standby replica once nothing is under way in it. */
export function freezeIfDue(replica: Replica, now: number): void {
  const { role, freezer, health } = replica;
  if (replica.isHeld) replica.thaw();
  if (role !== "standby" || !freezer || replica.idleSince === null || replica.isEnding) return;
  if (health.isGood && !health.isChecking && now - freezer.thawedAt >= THAWED_MS) void freezer.freeze();
}

/** Looks after one replica at each tick, apart from how many are wanted. Null if it may stay. */
export function reasonToStop(replica: Replica, fleet: Fleet, now: number): Stop | null {
  if (replica.isEnding) return null;
  if (replica.running.isStuck(now)) return { reason: "user", detail: `A call ${STUCK}` };
  const spec = fleet.definition?.spec;
  if (!spec || replica.isResuming) return null;
  const { front, health } = replica;
  if (front && replica.isReady) {
    // An older version may not have the path that the newest is checked at.
    const own = fleet.isNewest(replica) ? spec : replica.definition?.spec;
    health.tick(front, own?.routing.health ?? null, spec.startupSeconds, now);
    if (health.verdict) return { reason: "unhealthy", detail: health.verdict };
    if (front.misses >= MOST_MISSES) return { reason: "unhealthy", detail: "Its web server has stopped listening." };
    // A handler that cannot be cancelled may have all its time, since a new replica would have to load again.
    if (now - front.abandonedSince > (spec.timeoutSeconds + functionLimits.cancelSeconds) * 1000)
      return { reason: "user", detail: `A request ${STUCK}` };
  }
  if (replica.isBusy || fleet.isKept(replica) || fleet.isOlder(replica)) return null;
  return { reason: "idle", detail: replica.retiredBecause ?? "It gets no more inputs." };
}

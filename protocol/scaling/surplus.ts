import type { Decision } from "./decide";
import type { ObservedReplica } from "./observation";

export interface Standing extends ObservedReplica {
  /** It has not even got its GPUs, so nothing is lost with it. */
  isWaiting: boolean;
  /** Someone has a shell in it. */
  isHeld: boolean;
  /** When it became ready, or its last shell was closed. */
  settledAt: number;
}

const leavesSooner = (a: Standing, b: Standing): number =>
  Number(b.isWaiting) - Number(a.isWaiting) ||
  Number(a.isReady) - Number(b.isReady) ||
  a.weight - b.weight ||
  a.load - b.load;

/**
 * Which to take out of service: the slowest, then the emptiest, then the newest. One that has just been started is left
 * for a cooldown, unless it is above the maximum. `replicas` are in the order of their age.
 */
export function surplusReplicas<Replica extends Standing>(
  replicas: readonly Replica[],
  { wanted, reason }: Pick<Decision, "wanted" | "reason">,
  maxContainers: number | null,
  now: number,
): Replica[] {
  if (replicas.length <= wanted) return [];
  const aboveMost = replicas.length - (maxContainers ?? Infinity);
  const mayLeave = ({ isWaiting, isReady, settledAt }: Replica, index: number): boolean =>
    isWaiting || (isReady && (index < aboveMost || now - settledAt >= reason.cooldownSeconds * 1000));
  const inOrder = replicas.filter(({ isHeld }) => !isHeld).reverse();
  return inOrder
    .sort(leavesSooner)
    .slice(0, replicas.length - wanted)
    .filter(mayLeave);
}

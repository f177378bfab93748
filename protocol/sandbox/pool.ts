// What a pool of ready sandboxes does next.
import { z } from "zod";
import { sandboxLimits } from "./limits";
import { sandboxSpec } from "./spec";

/** A successor is started this long before a member has too little time left, so that there is no gap. */
const SUCCESSION_MS = 60_000;
const FIRST_RETRY_MS = 1_000;
const LAST_RETRY_MS = 60_000;

const SIZES = `A pool's size is from 0 to ${sandboxLimits.poolSize}.`;
export const poolSize = z.int(SIZES).min(0, SIZES).max(sandboxLimits.poolSize, SIZES);

export const poolDefinition = z
  .object({ size: poolSize, minRemainingSeconds: z.number().nonnegative(), spec: sandboxSpec })
  .refine(
    ({ minRemainingSeconds, spec }) => minRemainingSeconds <= spec.timeoutSeconds * 0.9,
    "`min_remaining` may be nine tenths of `timeout` at most. Raise `timeout`, so that a sandbox has time to wait.",
  );
export type PoolDefinition = z.infer<typeof poolDefinition>;

/** A sandbox that no one has claimed. */
export interface Member {
  id: string;
  /** It runs, and its probe has passed. */
  isReady: boolean;
  /** Null until its container starts. */
  expiresAt: number | null;
}

/** The rounds of starts that have failed in a row, and when the last did. */
export interface Failures {
  count: number;
  at: number;
}

const isBackingOff = ({ count, at }: Failures, now: number): boolean =>
  count > 0 && now < at + Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** (count - 1));

/** Members that fail together count once. */
export const afterFailure = (failures: Failures, now: number): Failures =>
  isBackingOff(failures, now) ? failures : { count: failures.count + 1, at: now };

export interface PoolState {
  size: number;
  minRemainingMs: number;
  lifetimeMs: number;
  members: Member[];
  /** Programs that are waiting for one. */
  claimers: number;
  failures: Failures;
}

export interface PoolPlan {
  /** In the order in which they are handed out: the oldest first, so that few expire unused. */
  offer: string[];
  retire: string[];
  start: number;
}

export function planPool(pool: PoolState, now: number): PoolPlan {
  const { size, minRemainingMs, lifetimeMs, members, claimers, failures } = pool;
  const spare = ({ expiresAt }: Member): number => (expiresAt ?? now + lifetimeMs) - now - minRemainingMs;
  const successionMs = Math.min(SUCCESSION_MS, (lifetimeMs - minRemainingMs) / 4);
  const isLasting = (member: Member): boolean => spare(member) > successionMs;
  const wanted = Math.min(Math.max(size, claimers), sandboxLimits.poolSize);

  const fit = members
    .filter((member) => spare(member) > 0)
    .sort((a, b) => Number(b.isReady) - Number(a.isReady) || spare(b) - spare(a));
  const lasting = fit.filter(isLasting).slice(0, wanted);
  const unready = wanted - lasting.filter(({ isReady }) => isReady).length;
  const kept = [...lasting, ...fit.filter((member) => !isLasting(member)).slice(0, unready)];

  const missing = wanted - lasting.length;
  return {
    offer: kept
      .filter(({ isReady }) => isReady)
      .sort((a, b) => spare(a) - spare(b))
      .map(({ id }) => id),
    retire: members.filter((member) => !kept.includes(member)).map(({ id }) => id),
    start: isBackingOff(failures, now) ? 0 : missing,
  };
}

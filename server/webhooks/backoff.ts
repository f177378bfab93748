import { webhookLimits } from "../../protocol/jobs/limits";
import type { Outcome } from "./post";

/** So that the deliveries that failed together do not come back together. */
const JITTER = 0.1;
const LONGEST_RETRY_AFTER_MS = 6 * 3600 * 1000;

function askedMs(retryAfter: string | undefined, now: number): number {
  const ms = /^\d+$/.test(retryAfter ?? "") ? Number(retryAfter) * 1000 : Date.parse(retryAfter ?? "") - now;
  return Math.min(ms || 0, LONGEST_RETRY_AFTER_MS);
}

/** Null if there is to be none. `failures` came before this outcome, and `chance` is from 0 to 1. */
export function nextAttemptAt(outcome: Outcome, failures: number, now: number, chance: number): number | null {
  const seconds = webhookLimits.delaysSeconds[failures];
  if (outcome.problem === null || outcome.status === 410 || seconds === undefined) return null;
  return now + Math.round(Math.max(seconds * 1000 * (1 + JITTER * chance), askedMs(outcome.retryAfter, now)));
}

import { z } from "zod";
import { KiB } from "../limits";
import { functionLimits } from "./limits";
import type { Retries } from "./spec";

export const failure = z.object({
  message: z.string().max(8 * KiB),
  /** A traceback, or the end of a log. */
  trace: z.string().max(64 * KiB),
});
export type Failure = z.infer<typeof failure>;

/**
 * How one attempt at a call ended. `crashed`: its replica died under it. `interrupted`: its replica was stopped for
 * another reason. `not-started`: no replica could be made ready.
 */
export const ending = failure.partial().extend({
  kind: z.enum(["returned", "raised", "timeout", "cancelled", "crashed", "interrupted", "not-started"]),
});
export type Ending = z.infer<typeof ending>;

export const isFailure = ({ kind }: Ending): boolean => kind !== "returned" && kind !== "cancelled";

export interface Attempts {
  failures: number;
  crashes: number;
}

/** Null if this ending is the call's. Only what the function itself did uses up its retries. */
export function nextAttempt(
  { kind }: Ending,
  { failures, crashes }: Attempts,
  { most, initialSeconds, factor, longestSeconds }: Retries,
): (Attempts & { delayMs: number }) | null {
  if (kind === "interrupted") return { failures, crashes, delayMs: 0 };
  if (kind === "crashed" && crashes < functionLimits.crashes) return { failures, crashes: crashes + 1, delayMs: 0 };
  if ((kind !== "raised" && kind !== "timeout") || failures >= most) return null;
  const delayMs = 1000 * Math.min(longestSeconds, initialSeconds * factor ** failures);
  return { failures: failures + 1, crashes, delayMs };
}

// Rate limits and quotas of keys and links.
import { z } from "zod";

const MINUTE_MS = 60_000;

const amount = (what: string) => {
  const message = `${what} is a whole number from 1 to a billion.`;
  return z.int(message).min(1, message).max(1e9, message).nullable().default(null);
};

export const quotaPeriod = z.enum(["day", "month"]);
export type QuotaPeriod = z.infer<typeof quotaPeriod>;

export const allowance = z.object({
  /** This many may also come at once. */
  perMinute: amount("A rate limit"),
  quota: amount("A quota"),
  quotaPeriod: quotaPeriod.default("month"),
});
export type Allowance = z.infer<typeof allowance>;

/** `used` requests were let in during the period that began at `since`. */
export const use = z.object({ used: z.number(), since: z.number() });
export type Use = z.infer<typeof use>;

export interface Account extends Use {
  /** When the requests so far would have been let in, had they come at the limit's pace. */
  pacedUntil: number;
}

/** In UTC. */
export function periodAt(period: QuotaPeriod, now: number): { start: number; end: number } {
  const date = new Date(now);
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
  return period === "day"
    ? { start: Date.UTC(year, month, day), end: Date.UTC(year, month, day + 1) }
    : { start: Date.UTC(year, month), end: Date.UTC(year, month + 1) };
}

export const usedIn = ({ used, since }: Use, period: QuotaPeriod, now: number): number =>
  since >= periodAt(period, now).start ? used : 0;

export type Charge = { account: Account } | { over: "rate" | "quota"; waitMs: number };

/** A request that is refused costs nothing. */
export function charge(account: Account, { perMinute, quota, quotaPeriod }: Allowance, now: number): Charge {
  const { start, end } = periodAt(quotaPeriod, now);
  const used = usedIn(account, quotaPeriod, now);
  if (quota !== null && used >= quota) return { over: "quota", waitMs: end - now };
  const pacedUntil = perMinute === null ? now : Math.max(account.pacedUntil, now) + MINUTE_MS / perMinute;
  // A millisecond's slack takes up the rounding of the sum.
  const waitMs = pacedUntil - now - MINUTE_MS;
  return waitMs >= 1 ? { over: "rate", waitMs } : { account: { used: used + 1, since: start, pacedUntil } };
}

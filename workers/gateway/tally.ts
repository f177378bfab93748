import { type Account, charge } from "../../protocol/endpoints/allowance";
import type { Directory, Pass, Traffic } from "../../protocol/link/gateway";
import type { Refusal } from "./refusal";

/** Counts requests, and holds keys and links to their limits. The server stores the counts a moment later. */
export class Tally {
  private accounts = new Map<string, Account>();
  private readonly charged = new Set<string>();
  private readonly endpoints = new Map<string, Traffic["endpoints"][number]>();

  /** The server knows what earlier workers have counted, and this one what it has not stored yet. */
  follow({ endpoints }: Directory): void {
    const before = this.accounts;
    this.accounts = new Map();
    for (const { id, used, since } of endpoints.flatMap(({ passes }) => passes)) {
      const own = before.get(id);
      const isAhead = own && (own.since > since || (own.since === since && own.used > used));
      this.accounts.set(id, isAhead ? own : { used, since, pacedUntil: own?.pacedUntil ?? 0 });
      if (isAhead) this.charged.add(id);
    }
  }

  charge(pass: Pass, now: number): Refusal | null {
    const outcome = charge(this.accounts.get(pass.id) ?? { ...pass, pacedUntil: 0 }, pass, now);
    if ("account" in outcome) {
      this.accounts.set(pass.id, outcome.account);
      this.charged.add(pass.id);
      return null;
    }
    const [most, period] = outcome.over === "rate" ? [pass.perMinute, "minute"] : [pass.quota, pass.quotaPeriod];
    const message = `This ${pass.kind} allows ${most?.toLocaleString("en")} request${most === 1 ? "" : "s"} a ${period}.`;
    return { status: 429, message, retryAfterSeconds: outcome.waitMs / 1000 };
  }

  count(id: string, hasFailed: boolean): void {
    const counts = this.endpoints.get(id) ?? { id, requests: 0, failures: 0, lastAt: 0 };
    this.endpoints.set(id, counts);
    counts.requests++;
    counts.failures += Number(hasFailed);
    counts.lastAt = Date.now();
  }

  /** Null if nothing has happened since the last. */
  takeReport(): Traffic | null {
    if (this.endpoints.size + this.charged.size === 0) return null;
    const passes = [...this.charged].flatMap((id) => {
      const account = this.accounts.get(id);
      return account ? { id, used: account.used, since: account.since } : [];
    });
    const endpoints = [...this.endpoints.values()];
    this.charged.clear();
    this.endpoints.clear();
    return { endpoints, passes };
  }
}

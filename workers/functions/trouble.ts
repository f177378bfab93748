import type { Failure } from "../../protocol/functions/ending";

const FIRST_BACKOFF_MS = 1_000;
const LONGEST_BACKOFF_MS = 30_000;
/** A replica that has been ready for this long has not crashed because of how it was started. */
export const STABLE_MS = 30_000;

/** Why a function's replicas fail, and when the next may be tried. */
export class Trouble {
  private failedStart: Failure | null = null;
  private lastCrash: Failure | null = null;
  private failedStarts = 0;
  private crashes = 0;
  private at = 0;

  /** One crash is an accident, and its replica is replaced at once. */
  get failure(): Failure | null {
    if (this.failedStart || !this.lastCrash || this.crashes < 2) return this.failedStart;
    const { message, trace } = this.lastCrash;
    return { message: `${this.crashes} replicas in a row have crashed soon after their start. ${message}`, trace };
  }

  /** `isAwaited`: a program is waiting, and will hear of the next failure. */
  nextTryAt(isAwaited: boolean): number {
    const count = this.failedStarts + Math.max(0, this.crashes - 1);
    if (count === 0) return 0;
    return this.at + Math.min(FIRST_BACKOFF_MS * (isAwaited ? 1 : 2 ** (count - 1)), LONGEST_BACKOFF_MS);
  }

  didNotStart(failure: Failure, now: number): void {
    [this.failedStart, this.at] = [failure, now];
    this.failedStarts++;
  }

  crashed(failure: Failure, now: number): void {
    [this.lastCrash, this.at] = [failure, now];
    this.crashes++;
  }

  started(): void {
    [this.failedStart, this.failedStarts] = [null, 0];
  }

  /** `readyAt` is that of a replica which is still there. */
  hasLasted(readyAt: number, now: number): void {
    if (now - Math.max(readyAt, this.at) > STABLE_MS) this.crashes = 0;
  }

  clear(): void {
    this.started();
    this.crashes = 0;
  }
}

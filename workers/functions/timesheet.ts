/** Adds up the time that requests spend inside and waiting. A look at each tick would miss the short ones. */
export class Timesheet {
  private insideMs = 0;
  private waitingMs = 0;
  private at = Date.now();

  constructor(
    private readonly inside: { size: number },
    private readonly waiting: { size: number },
  ) {}

  /** Must be called before either changes. */
  advance(now = Date.now()): void {
    if (now === this.at) return;
    const ms = Math.max(0, now - this.at);
    this.insideMs += this.inside.size * ms;
    this.waitingMs += this.waiting.size * ms;
    this.at = now;
  }

  /** What has been added since the last time. */
  take(): { insideMs: number; waitingMs: number } {
    this.advance();
    const { insideMs, waitingMs } = this;
    [this.insideMs, this.waitingMs] = [0, 0];
    return { insideMs, waitingMs };
  }
}

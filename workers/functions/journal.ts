import type { Decision } from "../../protocol/scaling/decide";
import { eventLimits, type Reason, type ScalingEvent } from "../../protocol/scaling/reason";

interface Level {
  replicas: number;
  standby: number;
}

/** A replica that ends and is to be replaced changes nothing. */
const follow = (level: number, count: number, wanted: number): number => Math.max(count, Math.min(level, wanted));

/** Turns one function's decisions into events: one for each change that has really been made. */
export class Journal {
  private told: Level = { replicas: 0, standby: 0 };
  private level: Level = this.told;
  private toldAt = 0;
  private thawed = 0;
  /** Of the last change, which may be told a little later. */
  private why: { wanted: number; reason: Reason } | null = null;

  constructor(private readonly tell: (event: ScalingEvent) => void) {}

  get hasToldAll(): boolean {
    return this.why === null;
  }

  /** What an earlier worker has left is no change. */
  beginWith(found: Level): void {
    [this.told, this.level] = [found, found];
  }

  noteThawed(): void {
    this.thawed++;
  }

  note(count: Level, { wanted, standby: wantedStandby, reason }: Decision, now: number): void {
    const replicas = follow(this.level.replicas, count.replicas, wanted);
    const standby = follow(this.level.standby, count.standby, wantedStandby);
    if (replicas !== this.level.replicas || !this.why) this.why = { wanted, reason };
    this.level = { replicas, standby };
    // The clock may have been set back.
    if (Math.abs(now - this.toldAt) < eventLimits.apartMs) return;

    const { told, thawed, why } = this;
    [this.told, this.thawed, this.why] = [this.level, 0, null];
    if (replicas === told.replicas && standby === told.standby) return;
    this.toldAt = now;
    this.tell({
      at: now,
      replicas: { from: told.replicas, to: replicas },
      standby: { from: told.standby, to: standby },
      thawed: Math.min(thawed, Math.max(0, replicas - told.replicas)),
      ...why,
    });
  }
}

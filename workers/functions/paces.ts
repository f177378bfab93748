import { placesWithin } from "../../protocol/scaling/weights";
import type { Replica } from "./replica";

/** The means follow about this many of the last calls and requests. */
const MEAN_OVER = 100;
/** Before this many have ended on some hardware, nothing is concluded about it. */
const ENOUGH = 5;
/** Even the slowest gets some work, so that it is measured again. */
const LEAST_WEIGHT = 0.01;
/** Requests are timed in whole milliseconds. */
const SHORTEST_MS = 0.1;

export class Mean {
  count = 0;
  value = 0;

  add(sample: number): void {
    this.count = Math.min(this.count + 1, MEAN_OVER);
    this.value += (sample - this.value) / this.count;
  }
}

/**
 * How fast one version is on each kind of hardware. Replicas on the same kind share their figures: what differs between
 * those is the luck of their inputs, and a new one need not be measured first.
 */
export class Paces {
  /** `share` is an input's part of the replica's time, which the others inside it had too. */
  private readonly byHardware = new Map<string, { run: Mean; share: Mean }>();

  /** For an input that has just left the replica. */
  note(replica: Replica, runMs: number): void {
    const pace = this.byHardware.get(replica.hardware) ?? { run: new Mean(), share: new Mean() };
    this.byHardware.set(replica.hardware, pace);
    pace.run.add(runMs);
    pace.share.add(runMs / (replica.load + 1));
  }

  /** Sets each one's `weight` and `places`. */
  weigh(replicas: Replica[], capSeconds: number | null): void {
    const paces = replicas.map(({ hardware }) => {
      const pace = this.byHardware.get(hardware);
      return pace && pace.run.count >= ENOUGH ? pace : null;
    });
    const runsMs = paces.map((pace) => pace && Math.max(SHORTEST_MS, pace.run.value));
    const fastestMs = runsMs.reduce<number>((least, runMs) => Math.min(least, runMs ?? Infinity), Infinity);
    for (const [index, replica] of replicas.entries()) {
      const runMs = runsMs[index];
      replica.weight = runMs ? Math.max(LEAST_WEIGHT, fastestMs / runMs) : 1;
      replica.places = placesWithin(capSeconds, paces[index]?.share.value ?? null);
    }
  }
}

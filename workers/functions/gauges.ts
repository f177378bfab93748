import { MiB } from "../../protocol/limits";
import { RESOURCES, type Resource } from "../../protocol/scaling/observation";
import type { Scaling } from "../../protocol/scaling/settings";
import type { UsageMeter } from "../gpu/usage";
import type { Replica } from "./replica";

/** The agent measures no more often. */
const READ_EVERY_MS = 1_000;
/** A figure that is older says nothing of the present. */
const STALE_MS = 10_000;

type Percents = Partial<Record<Resource, number | null>>;

function meanOf(values: (number | null | undefined)[]): number | null {
  const known = values.flatMap((value) => value ?? []);
  return known.length > 0 ? known.reduce((sum, value) => sum + value) / known.length : null;
}

/** Reads one thing of each replica, again and again. One that does not answer is not asked again, and delays no other. */
class Gauge {
  private readonly readings = new WeakMap<Replica, { percents: Percents; at: number; isAsked: boolean }>();

  constructor(private readonly measure: (replica: Replica) => Promise<Percents>) {}

  read(replica: Replica, now: number): Percents {
    const reading = this.readings.get(replica) ?? { percents: {}, at: 0, isAsked: false };
    this.readings.set(replica, reading);
    // The clock may have been set back.
    const ageMs = Math.abs(now - reading.at);
    if (!reading.isAsked && ageMs >= READ_EVERY_MS) {
      reading.isAsked = true;
      void this.measure(replica)
        .catch(() => ({}))
        .then((percents) => Object.assign(reading, { percents, at: Date.now(), isAsked: false }));
    }
    return ageMs < STALE_MS ? reading.percents : {};
  }
}

/** What a function's replicas use of their CPU, memory and GPUs. Only what has a target is measured. */
export class Gauges {
  private readonly ofAgent = new Gauge(async (replica) => {
    const [usage, limits] = [await replica.usage(), replica.status?.resources];
    if (!usage || !limits) return {};
    const cpu = usage.cores === null ? null : (100 * usage.cores) / limits.cpu;
    return { cpu, memory: (100 * usage.memoryBytes) / (limits.memoryMiB * MiB) };
  });

  private readonly ofGpus = new Gauge(async ({ status }) => {
    if (!status?.gpus.length) return {};
    const usage = await this.gpuMeter.read();
    return { gpu: meanOf(status.gpus.map(({ uuid }) => usage[uuid]?.busyPercent)) };
  });

  constructor(private readonly gpuMeter: UsageMeter) {}

  /** It never waits: these are the last figures that have come. */
  read(ready: Replica[], targets: Scaling, now: number): Record<Resource, number | null> {
    const usage: Record<Resource, number | null> = { cpu: null, memory: null, gpu: null };
    for (const resource of RESOURCES) {
      const gauge = resource === "gpu" ? this.ofGpus : this.ofAgent;
      if (targets[resource] !== null) usage[resource] = meanOf(ready.map((one) => gauge.read(one, now)[resource]));
    }
    return usage;
  }
}

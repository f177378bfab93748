import type { SetDefinition } from "../../protocol/link/functions";
import type { Resources } from "../../protocol/sandbox/settings";
import type { GpuPool } from "../gpu/pool";
import type { Replica } from "./replica";
import type { ReplicaSet } from "./replica-set";

/** What a replica counts for unless it says. Most functions wait more than they work. */
const USUALLY_RESERVED = { cpu: 0.125, memoryMiB: 128 };
/** More at once only makes each one later. */
const STARTS_PER_CORE = 2;

const reservedBy = (definition: SetDefinition | null): typeof USUALLY_RESERVED => ({
  cpu: definition?.spec.container.reserved.cpu ?? USUALLY_RESERVED.cpu,
  memoryMiB: definition?.spec.container.reserved.memoryMiB ?? USUALLY_RESERVED.memoryMiB,
});

export type Shortage = "cores" | "memory";

/** Shares the machine out among all replicas. */
export class Room {
  /** Some function wanted more replicas at the last tick than there was room for. */
  isCramped = false;
  /** It was memory that it lacked, which standby holds too. */
  isShortOfMemory = false;

  constructor(
    private readonly capacity: Resources,
    private readonly gpus: GpuPool,
    private readonly sets: () => Iterable<ReplicaSet>,
  ) {}

  get cores(): number {
    return this.capacity.cpu;
  }

  tick(): void {
    const shortages = new Set<Shortage>();
    for (const { scaler } of this.sets()) if (scaler.shortage) shortages.add(scaler.shortage);
    this.isCramped = shortages.size > 0;
    this.isShortOfMemory = shortages.has("memory");
  }

  /**
   * Those that are required, by `min_containers` or by a replica that waits for a call, may share cores with others. A
   * version's first always starts, or a deploy could wait for ever.
   */
  verdict(definition: SetDefinition, isRequired: boolean): "start" | "later" | Shortage {
    const { taken, starting, isFirst } = this.withAnother(definition);
    if (isFirst) return "start";
    if (taken.memoryMiB > this.capacity.memoryMiB) return "memory";
    if (taken.cpu > this.capacity.cpu && !isRequired) return "cores";
    return starting < STARTS_PER_CORE * this.capacity.cpu ? "start" : "later";
  }

  /** For a standby replica, which needs no cores once it is loaded, and never queues for a GPU. */
  hasSpare(definition: SetDefinition): boolean {
    const { taken, starting } = this.withAnother(definition);
    const { gpu } = definition.spec.container;
    const hasGpu = gpu.length === 0 || this.gpus.hasFree(gpu) || this.gpus.obstacleTo(gpu) !== null;
    return hasGpu && taken.memoryMiB <= this.capacity.memoryMiB && starting < STARTS_PER_CORE * this.capacity.cpu;
  }

  waitsForGpu({ id }: Replica): boolean {
    return this.gpus.isQueued(id);
  }

  private withAnother(definition: SetDefinition) {
    const { functionId, versionId } = definition.replica;
    const taken = reservedBy(definition);
    let starting = 0;
    let isFirst = true;
    for (const set of this.sets()) {
      const { cpu, memoryMiB } = reservedBy(set.fleet.definition);
      for (const replica of set.fleet.replicas) {
        isFirst &&= replica.isEnding || replica.versionId !== versionId || set.of.functionId !== functionId;
        if (replica.isWaiting) continue;
        if (replica.role !== "standby") taken.cpu += cpu;
        taken.memoryMiB += memoryMiB;
        // One that loads a model for minutes does not hold up the others.
        if (replica.isStarting && replica.status?.state !== "probing") starting++;
      }
    }
    return { taken, starting, isFirst };
  }
}

import type { SetDefinition } from "../../protocol/link/functions";
import type { Resources } from "../../protocol/sandbox/settings";
import type { ReplicaSet } from "./replica-set";

/** What a replica counts for unless it says. Most functions wait more than they work. */
const USUALLY_RESERVED = { cpu: 0.125, memoryMiB: 128 };
/** More at once only makes each one later. */
const STARTS_PER_CORE = 2;

const reservedBy = (definition: SetDefinition | null): typeof USUALLY_RESERVED => ({
  cpu: definition?.spec.container.reserved.cpu ?? USUALLY_RESERVED.cpu,
  memoryMiB: definition?.spec.container.reserved.memoryMiB ?? USUALLY_RESERVED.memoryMiB,
});

/** Shares the machine out among all replicas. */
export class Room {
  /** Some function wanted more replicas at the last tick than there was room for. */
  isCramped = false;

  constructor(
    private readonly capacity: Resources,
    private readonly sets: () => Iterable<ReplicaSet>,
  ) {}

  get cores(): number {
    return this.capacity.cpu;
  }

  tick(): void {
    this.isCramped = [...this.sets()].some(({ scaler }) => scaler.isCramped);
  }

  /**
   * Those that are required, by `min_containers` or by a replica that waits for a call, may share cores with others. A
   * version's first always starts, or a deploy could wait for ever.
   */
  verdict(definition: SetDefinition, isRequired: boolean): "start" | "later" | "cramped" {
    const { functionId, versionId } = definition.replica;
    const taken = reservedBy(definition);
    let starting = 0;
    let isFirst = true;
    for (const set of this.sets()) {
      const { cpu, memoryMiB } = reservedBy(set.fleet.definition);
      for (const replica of set.fleet.replicas) {
        isFirst &&= replica.isEnding || replica.versionId !== versionId || set.of.functionId !== functionId;
        if (replica.isWaiting) continue;
        taken.cpu += cpu;
        taken.memoryMiB += memoryMiB;
        // One that loads a model for minutes does not hold up the others.
        if (replica.isStarting && replica.status?.state !== "probing") starting++;
      }
    }
    if (isFirst) return "start";
    if (taken.memoryMiB > this.capacity.memoryMiB || (taken.cpu > this.capacity.cpu && !isRequired)) return "cramped";
    return starting < STARTS_PER_CORE * this.capacity.cpu ? "start" : "later";
  }
}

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

/** Shares the machine out among all replicas. A set's first is not asked about, or functions could block each other. */
export class Room {
  constructor(
    private readonly capacity: Resources,
    private readonly sets: () => Iterable<ReplicaSet>,
  ) {}

  get cores(): number {
    return this.capacity.cpu;
  }

  isCramped(): boolean {
    return [...this.sets()].some(({ isCramped }) => isCramped);
  }

  /** A replica that `min_containers` asks for may share cores with others. */
  verdict(definition: SetDefinition, isRequired: boolean): "start" | "later" | "cramped" {
    const taken = reservedBy(definition);
    let starting = 0;
    for (const set of this.sets()) {
      const { cpu, memoryMiB } = reservedBy(set.definition);
      for (const replica of set.replicas) {
        if (replica.isWaiting) continue;
        taken.cpu += cpu;
        taken.memoryMiB += memoryMiB;
        // One that loads a model for minutes does not hold up the others.
        if (replica.isStarting && replica.status?.state !== "probing") starting++;
      }
    }
    if (taken.memoryMiB > this.capacity.memoryMiB || (taken.cpu > this.capacity.cpu && !isRequired)) return "cramped";
    return starting < STARTS_PER_CORE * this.capacity.cpu ? "start" : "later";
  }
}

import { done, type Handlers } from "../../protocol/link/calls";
import { type functionMethods, setId } from "../../protocol/link/functions";
import { openParcels } from "../../protocol/link/parcels";
import type { Resources } from "../../protocol/sandbox/settings";
import type { ReplicaOf, SandboxStatus } from "../../protocol/sandbox/status";
import type { Destination } from "../gateway/destination";
import type { GpuPool } from "../gpu/pool";
import type { UsageMeter } from "../gpu/usage";
import type { Occupant } from "../sandboxes/occupant";
import type { Runtimes } from "../sandboxes/runtimes";
import type { ServerLink } from "../server-link";
import { Events } from "./events";
import { ReplicaSet, type SetParts } from "./replica-set";
import { Room } from "./room";

export interface ReplicaSetsOptions {
  runtimes: Runtimes;
  capacity: Resources;
  gpus: GpuPool;
  gpuMeter: UsageMeter;
  link(): ServerLink;
}

/** Every function's replicas. Nothing here is stored: after a restart, runners and the server say what they know. */
export class ReplicaSets {
  private readonly sets = new Map<string, ReplicaSet>();
  private readonly parts: SetParts;

  constructor({ runtimes, capacity, gpus, gpuMeter, link }: ReplicaSetsOptions) {
    const room = new Room(capacity, gpus, () => this.sets.values());
    this.parts = { runtimes, events: new Events(link), room, gpuMeter };
  }

  adopt(status: SandboxStatus, of: ReplicaOf): Occupant {
    return this.ensure(of, status.appId ?? "").adopt(status, of.versionId);
  }

  /** Null unless the server has defined it. */
  destinationOf(functionId: string): Destination | null {
    const set = this.sets.get(setId({ functionId, parameters: "" }));
    return set?.fleet.definition ? set.requests : null;
  }

  /** Its successor asks again for the inputs that are still wanted. */
  serverLeft(): void {
    for (const set of this.sets.values()) set.tick(Date.now(), true);
  }

  tick(now: number, serverIsAway: boolean): void {
    this.parts.events.release();
    this.parts.room.tick();
    for (const set of this.sets.values()) set.tick(now, serverIsAway);
  }

  /** No more are started, and no caller hears that this worker could not start one. */
  close(): void {
    for (const set of this.sets.values()) set.fleet.definition = null;
  }

  readonly handlers: Handlers<typeof functionMethods> = {
    defineSet: async (definition) => done(this.ensure(definition.replica, definition.appId).define(definition)),
    removeSet: async ({ setId, drains = false }) => {
      const set = this.sets.get(setId);
      this.sets.delete(setId);
      await set?.remove({ reason: "user" }, drains);
      return done(this.parts.events.flush());
    },
    sets: async () => ({ result: [...this.sets.values()].map(({ of }) => of) }),
    describeSets: async ({ functionId }) => ({
      result: [...this.sets.values()].flatMap((set) => (set.of.functionId === functionId ? set.describe() : [])),
    }),
    describeInputs: async ({ inputs }) => ({
      result: inputs.map(({ setId, id }) => {
        const { replica = null, progress = null } = this.sets.get(setId)?.calls.inputs.get(id) ?? {};
        return { hasStarted: replica !== null, progress };
      }),
    }),
    order: async ({ orders }, payload) => {
      const ordered = new Set<ReplicaSet>();
      for (const [order, data] of openParcels(orders, payload)) {
        const set = this.sets.get(order.setId);
        set?.calls.order(order, data);
        if (set) ordered.add(set);
      }
      for (const set of ordered) set.proceed();
      return { result: null };
    },
  };

  private ensure({ functionId, parameters }: ReplicaOf, appId: string): ReplicaSet {
    const of = { functionId, parameters };
    const set = this.sets.get(setId(of)) ?? new ReplicaSet(of, appId, this.parts);
    this.sets.set(setId(of), set);
    return set;
  }
}

import { messageOf } from "../../protocol/errors";
import type { Failure } from "../../protocol/functions/ending";
import { randomId } from "../../protocol/ids";
import { NO_BYTES } from "../../protocol/link/frame";
import { type SetDefinition, type SetState, setId } from "../../protocol/link/functions";
import { isFailure, type ReplicaOf, type SandboxStatus, type Stop } from "../../protocol/sandbox/status";
import type { UsageMeter } from "../gpu/usage";
import type { Runtimes } from "../sandboxes/runtimes";
import { Balancer } from "./balancer";
import { Calls } from "./calls";
import type { Events } from "./events";
import { Fleet } from "./fleet";
import { Gauges } from "./gauges";
import { Inputs } from "./inputs";
import { Journal } from "./journal";
import { Replica, type Role } from "./replica";
import type { ReplicaListener } from "./replica-listener";
import { Requests } from "./requests";
import { Rollout } from "./rollout";
import type { Room } from "./room";
import { Scaler } from "./scaler";
import { STABLE_MS } from "./trouble";
import { freezeIfDue, reasonToStop } from "./upkeep";

export interface SetParts {
  runtimes: Runtimes;
  events: Events;
  room: Room;
  gpuMeter: UsageMeter;
}

/** The replicas of one function. It ties together the parts that give them work, and have as many as that needs. */
export class ReplicaSet {
  readonly fleet = new Fleet();
  readonly calls: Calls;
  readonly requests: Requests;
  readonly scaler: Scaler;
  private readonly rollout = new Rollout(this.fleet);
  private readonly inputs: Inputs;
  private readonly id: string;

  constructor(
    readonly of: Omit<ReplicaOf, "versionId">,
    private readonly appId: string,
    private readonly parts: SetParts,
  ) {
    const { fleet } = this;
    this.id = setId(of);
    // With more to come, outputs may wait for each other.
    this.inputs = new Inputs((id, output, data) =>
      parts.events.output({ kind: "output", setId: this.id, id, ...output }, data, this.inputs.queue.size > 0),
    );
    const calls = new Calls(fleet, this.inputs);
    const requests = new Requests(fleet, new Balancer(fleet, this.rollout), () => this.startFirst());
    [this.calls, this.requests] = [calls, requests];
    this.scaler = new Scaler({
      fleet,
      calls,
      requests,
      room: parts.room,
      gauges: new Gauges(parts.gpuMeter),
      journal: new Journal((event) => parts.events.scaled({ kind: "scaling", ...of, event })),
      start: (definition, role) => this.start(definition, role),
    });
  }

  define(definition: SetDefinition): void {
    this.fleet.define(definition);
    this.adjust(Date.now());
    this.dispatch();
  }

  adopt(status: SandboxStatus, versionId: string): Replica {
    const replica = new Replica(status.id, versionId, null, this.listener);
    replica.status = status;
    this.fleet.adopt(replica);
    return replica;
  }

  proceed(): void {
    this.calls.obeyOrders();
    this.dispatch();
    if (this.inputs.queue.size > 0) this.startFirst();
  }

  tick(now: number, serverIsAway: boolean): void {
    this.inputs.dropOrphans(now, serverIsAway);
    this.calls.endOverdue(now);
    this.proceed();
    // Thousands may be, and the gateway shares this event loop.
    if (this.scaler.isAsleep) return;
    this.requests.endOverdue(now);
    this.adjust(now);
  }

  async remove(stop: Stop, drains: boolean): Promise<void> {
    const { fleet, requests } = this;
    const spec = drains ? fleet.definition?.spec : undefined;
    fleet.definition = null;
    const draining = requests.close(spec ? (spec.routing.drainSeconds ?? spec.timeoutSeconds) : 0);
    for (const [replica, drained] of draining) drained.then(() => replica.stop(stop)).catch(console.error);
    await Promise.all([...fleet.replicas].flatMap((replica) => (draining.has(replica) ? [] : replica.stop(stop))));
  }

  describe(): SetState {
    const { fleet, scaler, requests } = this;
    const replicas = [...fleet.replicas];
    return {
      parameters: this.of.parameters,
      queued: this.inputs.queue.size,
      requests: { waiting: requests.waiting.size, running: requests.inside.size },
      aside: replicas.flatMap(({ id: replicaId, retiredAt, role, health, isFrozen }) => {
        if (!health.isGood) return { replicaId, why: "unhealthy" };
        if (role === "standby") return { replicaId, why: isFrozen ? "frozen" : "standby" };
        return retiredAt === null && role === "active" ? [] : { replicaId, why: "draining" };
      }),
      rolloutShare: fleet.older().length > 0 ? this.rollout.share : null,
      wanted: scaler.wanted,
      scaling: scaler.describe(),
      isCramped: scaler.isCramped,
      failure: fleet.trouble.failure,
      running: replicas.flatMap(({ id, running }) => running.entries().map((entry) => ({ ...entry, replicaId: id }))),
    };
  }

  /** Requests go first, since someone is waiting for each. */
  private dispatch(): void {
    this.requests.dispatch();
    this.calls.dispatch();
  }

  /** The first replica does not wait for a tick. */
  private startFirst(): void {
    if (this.fleet.current().length === 0) this.scaler.scale(Date.now());
  }

  private adjust(now: number): void {
    const { fleet } = this;
    for (const replica of fleet.replicas) {
      const stop = reasonToStop(replica, fleet, now);
      if (stop) void replica.stop(stop);
      else if (replica.isReady) fleet.trouble.hasLasted(replica.status?.readyAt ?? now, now);
    }
    this.scaler.scale(now);
    for (const replica of fleet.replicas) freezeIfDue(replica, now);
    this.rollout.advance(this.scaler.wanted, now);
  }

  private start(definition: SetDefinition, role: Role): void {
    const { appId, replica: of, launch } = definition;
    const replica = new Replica(randomId(), of.versionId, definition, this.listener);
    replica.role = role;
    this.fleet.replicas.add(replica);
    try {
      this.parts.runtimes.startForApp(replica.id, { appId, replica: of }, launch, replica);
    } catch (error) {
      this.fleet.replicas.delete(replica);
      this.failedToStart({ message: messageOf(error), trace: "" }, NO_BYTES);
    }
  }

  private failedToStart(failure: Failure, data: Uint8Array): void {
    this.fleet.trouble.didNotStart(failure, Date.now());
    if (this.fleet.current().some(({ isReady }) => isReady)) return;
    this.calls.giveUp(failure, data);
    this.requests.giveUp(failure, Date.now());
  }

  private noteEnding(replica: Replica, stop: Stop, failure: Failure, data: Uint8Array): void {
    const hasFailed = isFailure(stop);
    if (hasFailed || replica.isBusy) replica.say("system", `${[failure.message, failure.trace].join("\n").trim()}\n`);
    for (const { id } of replica.running.entries()) {
      replica.running.drop(id);
      this.inputs.end(this.inputs.get(id), { kind: hasFailed ? "crashed" : "interrupted", ...failure });
    }
    // After a failure, a request that has not arrived may still go to another.
    if (!hasFailed) this.requests.evict(replica);
    // One that an earlier worker was starting has not failed by itself.
    if (!hasFailed || !replica.definition || !this.fleet.isNewest(replica)) return;
    if (stop.beforeReady) this.failedToStart(failure, data);
    // A call that kills its replicas is given up after a few, so only an endpoint can go on crashing.
    else if (replica.front && Date.now() - (replica.status?.readyAt ?? 0) < STABLE_MS)
      this.fleet.trouble.crashed(failure, Date.now());
  }

  private readonly listener: ReplicaListener = {
    loaded: () => this.proceed(),
    ready: (replica) => {
      if (this.fleet.isNewest(replica)) this.fleet.trouble.started();
      this.fleet.noteStart(replica);
      this.rollout.advance(this.scaler.wanted, Date.now());
      this.dispatch();
    },
    freed: () => this.dispatch(),
    holds: (replica, ids) => {
      for (const id of ids) this.inputs.adopt(id, replica);
    },
    output: (replica, id, output, data) => {
      const input = this.inputs.get(id);
      if (input?.replica === replica) this.inputs.emit(input, output, data);
      if (output.runMs !== undefined) this.fleet.noteRun(replica, output.runMs);
    },
    progress: (replica, id, json) => this.inputs.noteProgress(id, replica, json),
    log: (id, entry) => {
      const { appId, of } = this;
      this.parts.events.log({ kind: "log", appId, functionId: of.functionId, setId: this.id, id, entry });
    },
    congestion: () => this.parts.events.congestion(),
    ending: (replica, stop, failure, data) => this.noteEnding(replica, stop, failure, data),
    stopped: (replica) => void this.fleet.replicas.delete(replica),
    mayGiveUpGpus: ({ role }) => {
      if (role === "standby") return true;
      const current = this.fleet.current();
      const least = this.fleet.definition?.spec.scaling.minContainers ?? 0;
      return current.length > least && !current.some(({ isWaiting }) => isWaiting);
    },
    stop: (id, stop) => this.parts.runtimes.stopSandbox(id, stop),
  };
}

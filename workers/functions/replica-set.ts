import { messageOf } from "../../protocol/errors";
import type { Failure } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import { randomId } from "../../protocol/ids";
import { NO_BYTES } from "../../protocol/link/frame";
import { type Order, type SetDefinition, type SetState, setId } from "../../protocol/link/functions";
import { isFailure, type ReplicaOf, type Stop } from "../../protocol/sandbox/status";
import { surplusReplicas, wantedReplicas } from "../../protocol/scaling/decide";
import type { Runtimes } from "../sandboxes/runtimes";
import type { Events } from "./events";
import { Inputs } from "./inputs";
import { Replica, type ReplicaListener } from "./replica";
import type { Room } from "./room";

const FIRST_BACKOFF_MS = 1_000;
const LONGEST_BACKOFF_MS = 30_000;
/** How long a replica stays idle while another function has no room. */
const CRAMPED_WINDOW_SECONDS = 1;
/** The mean follows about this many of the last inputs. */
const MEAN_OVER = 100;

export interface SetParts {
  runtimes: Runtimes;
  events: Events;
  room: Room;
}

/** The replicas of one function: it gives them inputs, and has as many as those need. */
export class ReplicaSet {
  /** Null until the server has said it again, after a restart of the worker. */
  definition: SetDefinition | null = null;
  readonly replicas = new Set<Replica>();
  isCramped = false;
  private readonly inputs: Inputs;
  private readonly id: string;
  private readonly orders: [Order, Uint8Array][] = [];
  private wanted = 0;
  private activeAt: number | null = null;
  private timing = { count: 0, meanMs: 0 };
  private trouble: { failure: Failure; count: number; at: number } | null = null;
  private batchTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly of: Omit<ReplicaOf, "versionId">,
    private readonly appId: string,
    private readonly parts: SetParts,
  ) {
    this.id = setId(of);
    // With more to come, outputs may wait for each other.
    this.inputs = new Inputs((id, output, data) =>
      parts.events.output({ kind: "output", setId: this.id, id, ...output }, data, this.inputs.queue.size > 0),
    );
  }

  define(definition: SetDefinition): void {
    if (definition.replica.versionId !== this.definition?.replica.versionId) this.timing = { count: 0, meanMs: 0 };
    this.definition = definition;
    this.trouble = null;
    this.scale(Date.now());
    this.dispatch();
  }

  adopt(id: string, versionId: string): Replica {
    const replica = new Replica(id, versionId, null, this.listener);
    this.replicas.add(replica);
    return replica;
  }

  order(order: Order, data: Uint8Array): void {
    this.orders.push([order, data]);
  }

  /** Orders wait until every replica has said what it has. The first replica does not wait for a tick. */
  proceed(): void {
    for (const replica of this.replicas) if (replica.isResuming) return;
    for (const [order, data] of this.orders.splice(0)) this.obey(order, data);
    this.dispatch();
    if (this.inputs.queue.size > 0 && this.current().length === 0) this.scale(Date.now());
  }

  tick(now: number, serverIsAway: boolean): void {
    this.inputs.dropOrphans(now, serverIsAway);
    for (const replica of this.replicas) {
      for (const { id, timeoutSeconds } of replica.running.cancelOverdue(now)) {
        const message = `The call ran for more than ${timeoutSeconds} s, which is its function's \`timeout\`.`;
        this.inputs.end(this.inputs.get(id), { kind: "timeout", message });
      }
      const detail = `A call went on for ${functionLimits.cancelSeconds} s after it had been cancelled or timed out.`;
      if (replica.running.isStuck(now)) void replica.stop({ reason: "user", detail });
    }
    this.proceed();
    this.scale(now);
  }

  async remove(stop: Stop): Promise<void> {
    this.definition = null;
    await Promise.all([...this.replicas].map((replica) => replica.stop(stop)));
  }

  describe(): SetState {
    const { wanted, isCramped, trouble, inputs, of } = this;
    const running = [...this.replicas].flatMap(({ id: replicaId, running }) =>
      running.entries().map((entry) => ({ ...entry, replicaId })),
    );
    const failure = trouble?.failure ?? null;
    return { parameters: of.parameters, queued: inputs.queue.size, wanted, isCramped, failure, running };
  }

  private obey(order: Order, data: Uint8Array): void {
    if (order.kind === "run") this.inputs.run(order, data);
    else if (order.kind === "taken") this.inputs.taken(order.id, order.seq);
    else {
      const { replica, hasEnded } = this.inputs.get(order.id) ?? {};
      this.inputs.drop(order.id);
      if (order.stopsReplica && !hasEnded) void replica?.stop({ reason: "user", detail: "Its call was cancelled." });
    }
  }

  /** Those that may still be given inputs, oldest first. */
  private current(): Replica[] {
    const { replica: { versionId } = {}, spec } = this.definition ?? {};
    const isSpent = ({ running }: Replica): boolean => spec?.isSingleUse === true && running.total > 0;
    return [...this.replicas].filter((one) => one.versionId === versionId && !one.isEnding && !isSpent(one));
  }

  private dispatch(): void {
    const { queue } = this.inputs;
    if (!this.definition || queue.size === 0) return;
    this.activeAt = Date.now();
    const { concurrency, batching, timeoutSeconds, isSingleUse } = this.definition.spec;
    const ready = this.current().filter(({ isReady }) => isReady);
    // The oldest are filled first, so that the newest fall idle and end.
    for (const slots of batching || isSingleUse ? [1] : [concurrency.target, concurrency.most]) {
      for (const replica of ready) {
        while (queue.size > 0 && replica.running.size < slots && this.isBatchDue()) {
          replica.running.start(this.inputs.assign(batching?.size ?? 1, replica), timeoutSeconds);
        }
      }
    }
  }

  private isBatchDue(): boolean {
    const { queue } = this.inputs;
    const batching = this.definition?.spec.batching;
    if (!batching || queue.size >= batching.size) return true;
    const waitMs = (queue.values().next().value?.queuedAt ?? 0) + batching.waitMs - Date.now();
    clearTimeout(this.batchTimer);
    if (waitMs > 0) this.batchTimer = setTimeout(() => this.dispatch(), waitMs);
    return waitMs <= 0;
  }

  private scale(now: number): void {
    const { definition, parts } = this;
    if (!definition) return;
    const { scaling, concurrency, batching } = definition.spec;
    const current = this.current();
    for (const replica of this.replicas) {
      if (!current.includes(replica) && !replica.isBusy && !replica.isResuming)
        void replica.stop({ reason: "idle", detail: "It gets no more inputs." });
    }
    const runs = current.flatMap(({ running }) => running.entries());
    if (runs.length > 0) this.activeAt = now;
    const load = {
      running: runs.length,
      queued: this.inputs.queue.size,
      slots: batching?.size ?? concurrency.target,
      meanRunMs: this.timing.count > 0 ? this.timing.meanMs : null,
      longestRunningMs: runs.reduce((most, { startedAt }) => Math.max(most, now - startedAt), 0),
      activeAt: this.activeAt,
      cores: parts.room.cores,
    };
    this.wanted = wantedReplicas(scaling, load, now);
    const window = Math.min(scaling.scaledownSeconds, parts.room.isCramped() ? CRAMPED_WINDOW_SECONDS : Infinity);
    for (const replica of surplusReplicas(current, this.wanted, { ...scaling, scaledownSeconds: window }, now))
      void replica.stop({ reason: "idle" });

    this.isCramped = false;
    for (let count = current.length; count < this.wanted && this.mayStart(definition, now); count++) {
      const verdict = parts.room.verdict(definition, count < Math.max(1, scaling.minContainers));
      this.isCramped = verdict === "cramped";
      if (verdict !== "start") break;
      this.start(definition);
    }
  }

  private mayStart({ spec }: SetDefinition, now: number): boolean {
    if (this.replicas.size >= (spec.scaling.maxContainers ?? Infinity)) return false;
    // One place in the queue for GPUs is enough, and leaves others their turn.
    for (const replica of this.replicas) if (replica.isWaiting || replica.isResuming) return false;
    if (!this.trouble) return true;
    const isAwaited = [...this.inputs.queue].some(({ isPatient }) => !isPatient);
    const backoffMs = FIRST_BACKOFF_MS * (isAwaited ? 1 : 2 ** (this.trouble.count - 1));
    const isTrying = [...this.replicas].some(({ isStarting }) => isStarting);
    return !isTrying && now >= this.trouble.at + Math.min(backoffMs, LONGEST_BACKOFF_MS);
  }

  private start(definition: SetDefinition): void {
    const { appId, replica: of, launch } = definition;
    const replica = new Replica(randomId(), of.versionId, definition, this.listener);
    this.replicas.add(replica);
    try {
      this.parts.runtimes.startForApp(replica.id, { appId, replica: of }, launch, replica);
    } catch (error) {
      this.replicas.delete(replica);
      this.failedToStart({ message: messageOf(error), trace: "" }, NO_BYTES);
    }
  }

  private failedToStart(failure: Failure, data: Uint8Array): void {
    this.trouble = { failure, count: (this.trouble?.count ?? 0) + 1, at: Date.now() };
    if (this.current().some(({ isReady }) => isReady)) return;
    for (const input of [...this.inputs.queue])
      if (!input.isPatient) this.inputs.end(input, { kind: "not-started", ...failure }, data);
  }

  private readonly listener: ReplicaListener = {
    loaded: () => {
      this.trouble = null;
      this.proceed();
    },
    freed: () => this.dispatch(),
    holds: (replica, ids) => {
      for (const id of ids) this.inputs.adopt(id, replica);
    },
    output: (replica, id, output, data) => {
      const input = this.inputs.get(id);
      if (input?.replica === replica) this.inputs.emit(input, output, data);
      if (output.runMs === undefined) return;
      const count = Math.min(this.timing.count + 1, MEAN_OVER);
      this.timing = { count, meanMs: this.timing.meanMs + (output.runMs - this.timing.meanMs) / count };
    },
    log: (id, entry) =>
      this.parts.events.log({
        kind: "log",
        appId: this.appId,
        functionId: this.of.functionId,
        setId: this.id,
        id,
        entry,
      }),
    congestion: () => this.parts.events.congestion(),
    ending: (replica, stop, failure, data) => {
      const hasFailed = isFailure(stop);
      if (hasFailed || replica.isBusy) replica.say("system", `${[failure.message, failure.trace].join("\n").trim()}\n`);
      for (const { id } of replica.running.entries()) {
        replica.running.drop(id);
        this.inputs.end(this.inputs.get(id), { kind: hasFailed ? "crashed" : "interrupted", ...failure });
      }
      // One that an earlier worker was starting has not failed by itself.
      const isOwn = replica.definition?.replica.versionId === this.definition?.replica.versionId;
      if (hasFailed && stop.beforeReady && replica.definition && isOwn) this.failedToStart(failure, data);
    },
    stopped: (replica) => void this.replicas.delete(replica),
    mayGiveUpGpus: () => {
      const current = this.current();
      const least = this.definition?.spec.scaling.minContainers ?? 0;
      return current.length > least && !current.some(({ isWaiting }) => isWaiting);
    },
    stop: (id, stop) => this.parts.runtimes.stopSandbox(id, stop),
  };
}

import type { Candidate } from "../../protocol/endpoints/balancing";
import { messageOf } from "../../protocol/errors";
import type { Failure } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import type { LogEntry } from "../../protocol/functions/log";
import { describeGpus } from "../../protocol/gpu/inventory";
import { describeBytes, MiB } from "../../protocol/limits";
import type { ExitEvent } from "../../protocol/link/agent";
import { NO_BYTES } from "../../protocol/link/frame";
import type { Output, SetDefinition } from "../../protocol/link/functions";
import { type FromRunner, GENERATOR_WINDOW, type ToRunner } from "../../protocol/link/runner";
import { describeStop, isEnding, type SandboxStatus, type Stop } from "../../protocol/sandbox/status";
import type { Standing } from "../../protocol/scaling/surplus";
import { waitFor } from "../host/processes";
import type { Freezer } from "../sandboxes/freezer";
import type { Arrival, Occupant, Premises } from "../sandboxes/occupant";
import { StartFailure } from "../sandboxes/sandbox";
import { Front } from "./front";
import { awaitHealth, Health } from "./health";
import { Runner } from "./runner";
import { Running } from "./running";

/** A runner redials ten times a second, unless its code holds Python's lock. */
const REDIAL_PATIENCE_MS = 5_000;
/** Without `exit` hooks, Python has this long to end by itself. */
const EXIT_MS = 2_000;
/** Long enough to tell a pause between calls from their end. */
const GPU_GRACE_MS = 2_000;

/** One that is leaving finishes what it has, however long that takes, and may be called back until then. */
export type Role = "active" | "standby" | "leaving";

export interface ReplicaListener {
  loaded(): void;
  ready(replica: Replica): void;
  /** It may have room for an input. */
  freed(): void;
  /** It has these from an earlier worker. */
  holds(replica: Replica, ids: string[]): void;
  output(replica: Replica, id: string, output: Output, data: Uint8Array): void;
  progress(replica: Replica, id: string, json: string): void;
  log(id: string | null, entry: LogEntry): void;
  /** Resolves when the link to the server has room. Null if it has now. */
  congestion(): Promise<unknown> | null;
  /** It is being stopped. `data` is the exception, if its code did not load. */
  ending(replica: Replica, stop: Stop, failure: Failure, data: Uint8Array): void;
  stopped(replica: Replica): void;
  mayGiveUpGpus(replica: Replica): boolean;
  stop(id: string, stop: Stop): Promise<void>;
}

/** One sandbox with a function's code loaded in it. */
export class Replica implements Occupant, Standing, Candidate {
  private readonly send = (message: ToRunner, payload?: Uint8Array): void => this.runner?.send(message, payload);
  readonly running = new Running(this.send);
  readonly health = new Health();
  /** Null unless it has loaded, and has web endpoints. */
  front: Front | null = null;
  status: SandboxStatus | null = null;
  lastTurn = 0;
  role: Role = "active";
  /** Empty without a GPU. */
  hardware = "";
  weight = 1;
  /** How many inputs it may have without passing `max_queue_time`. */
  places = Infinity;
  private adoptedAt = 0;
  /** From then on it gets nothing new, and it is stopped once it is idle. */
  retiredAt: number | null = null;
  retiredBecause: string | null = null;
  private runner: Runner | null = null;
  private premises: Premises | null = null;
  private isLoaded = false;
  private hasExitHooks = false;
  private resumingUntil = 0;
  private loadFailure: { failure: Failure; data: Uint8Array } | null = null;
  private hasTold = false;
  private sendLoad: (() => void) | null = null;

  constructor(
    readonly id: string,
    readonly versionId: string,
    /** Null for one that an earlier worker has loaded. */
    readonly definition: SetDefinition | null,
    private readonly listener: ReplicaListener,
  ) {}

  get isEnding(): boolean {
    return this.status !== null && isEnding(this.status);
  }

  /** It is ready, or will be once it has thawed. */
  get isUp(): boolean {
    return this.status?.state === "ready" && this.isLoaded && this.runner?.isConnected === true;
  }

  get isReady(): boolean {
    return this.isUp && !this.isFrozen;
  }

  get freezer(): Freezer | undefined {
    return this.premises?.freezer;
  }

  get isFrozen(): boolean {
    return this.freezer?.isFrozen === true;
  }

  get isHeld(): boolean {
    return (this.premises?.runtime.heldUntil ?? 0) > Date.now();
  }

  get settledAt(): number {
    return Math.max(this.status?.readyAt ?? 0, this.adoptedAt, this.premises?.runtime.heldUntil ?? 0);
  }

  get isStarting(): boolean {
    return !this.isEnding && this.status?.state !== "ready" && !this.isWaiting;
  }

  get isWaiting(): boolean {
    return this.status?.state === "queued" && this.status.gpuRequests.length > 0;
  }

  /** It has yet to say which inputs it has. */
  get isResuming(): boolean {
    return this.definition === null && !this.isLoaded && !this.isEnding && Date.now() < this.resumingUntil;
  }

  get isBusy(): boolean {
    return this.load > 0;
  }

  get takesRequests(): boolean {
    return this.front !== null && this.isReady && this.health.isGood;
  }

  /** The calls and requests inside it. */
  get load(): number {
    return this.running.size + (this.front?.size ?? 0);
  }

  get slots(): number {
    return Math.min(this.front?.slots ?? 0, this.places);
  }

  /** How many calls and requests it has ever been given. */
  get total(): number {
    return this.running.total + (this.front?.total ?? 0);
  }

  get idleSince(): number | null {
    if (!this.isReady || this.isBusy || this.isHeld) return null;
    return Math.max(this.running.idleSince, this.front?.idleSince ?? 0, this.settledAt);
  }

  get gpuGraceMs(): number | null {
    return this.isUp && this.listener.mayGiveUpGpus(this) ? GPU_GRACE_MS : null;
  }

  async moveIn({ launch: { secrets }, variables, workdir, enter, signal, ...premises }: Arrival): Promise<void> {
    const { appId, replica, spec } = this.definition as SetDefinition;
    enter("load");
    await premises.attached.agent.call("enter", { workspace: "/", state: null, variables, secrets });
    signal.throwIfAborted();
    const runner = this.attach(premises);
    const message = { appId, parameters: replica.parameters, spec, workdir };
    const secretNames = Object.keys(secrets);
    this.sendLoad = () => runner.send({ type: "load", ...message, secretNames, generatorWindow: GENERATOR_WINDOW });
    await runner.start();
    if (!(await waitFor(() => this.isLoaded || signal.aborted, spec.startupSeconds * 1000, 5))) {
      const detail = `Its imports and \`enter\` hooks took more than ${spec.startupSeconds} s. Raise \`startup_timeout\`.`;
      throw new StartFailure({ reason: "probe-timeout", detail, log: runner.tail });
    }
    if (!this.front || !spec.routing.health || signal.aborted) return;
    enter("probes");
    await awaitHealth(this.front, spec.routing.health, spec.startupSeconds, signal);
  }

  async resume(premises: Premises): Promise<void> {
    this.status = premises.runtime.status;
    this.adoptedAt = Date.now();
    this.resumingUntil = this.adoptedAt + REDIAL_PATIENCE_MS;
    if (premises.freezer.wasFoundFrozen) this.role = "standby";
    void this.attach(premises).adopt().catch(console.error);
  }

  async moveOut(isHurried: () => boolean): Promise<void> {
    const { runner } = this;
    if (!runner) return;
    this.front?.close();
    if (this.isLoaded && runner.isConnected) {
      runner.send({ type: "exit" });
      const since = Date.now();
      const isOver = (): boolean => runner.hasEnded || (isHurried() && Date.now() - since > 2 * EXIT_MS);
      await waitFor(isOver, this.hasExitHooks ? functionLimits.exitSeconds * 1000 : EXIT_MS, 5);
    }
    await runner.close();
  }

  statusChanged(status: SandboxStatus): void {
    const before = this.status?.state;
    this.status = status;
    if (status.stop && !this.hasTold) {
      this.hasTold = true;
      const { stop } = status;
      const { failure, data } = this.loadFailure ?? {
        failure: { message: describeStop(stop, "The replica"), trace: stop.log?.slice(-16_384) ?? "" },
        data: NO_BYTES,
      };
      this.listener.ending(this, stop, failure, data);
    }
    if (status.state === "stopped") this.listener.stopped(this);
    else if (status.state === "ready" && before !== "ready") this.listener.ready(this);
  }

  retire(because: string, now: number): void {
    this.retiredAt ??= now;
    this.retiredBecause ??= because;
  }

  thaw(): void {
    if (!this.isFrozen) return;
    this.freezer?.thaw().then(this.listener.freed, (error) => {
      return this.stop({ reason: "lost", detail: "It could not be thawed.", log: messageOf(error) });
    });
  }

  async usage(): Promise<{ cores: number | null; memoryBytes: number } | undefined> {
    return (await this.premises?.attached.agent.call("usage", null))?.result;
  }

  stop(stop: Stop): Promise<void> {
    return this.listener.stop(this.id, stop);
  }

  say(stream: LogEntry["stream"], text: string, inputId: string | null = null): void {
    if (text) this.listener.log(inputId, { at: Date.now(), replicaId: this.id, stream, text });
  }

  private attach(premises: Premises): Runner {
    this.premises = premises;
    const { gpus } = premises.runtime.status;
    if (gpus.length > 0) this.hardware = describeGpus(gpus);
    this.runner = new Runner(premises, {
      message: (message, payload) => this.receive(message, payload),
      printed: (text) => this.say("stdout", text, this.running.only),
      drained: async () => this.listener.congestion(),
      ended: (exit) => void this.stop(this.explain(exit)),
    });
    return this.runner;
  }

  private receive(message: FromRunner, payload: Uint8Array): void {
    if (message.type === "output") {
      const output = this.running.admit(message.id, message.output);
      if (output) this.listener.output(this, message.id, output, payload);
      if (message.output.ending) this.listener.freed();
    } else if (message.type === "log") this.say(message.stream, message.text, message.id);
    else if (message.type === "progress") this.listener.progress(this, message.id, message.json);
    else if (message.type === "released") {
      this.front?.released(message.request);
      this.listener.freed();
    } else if (message.type === "failed") {
      this.loadFailure = { failure: message.failure, data: payload };
      void this.stop({ reason: "exit", detail: message.failure.message, log: message.failure.trace });
    } else if (message.type === "hello" && this.definition) {
      this.sendLoad?.();
      this.sendLoad = null;
    } else if (!this.isLoaded) {
      this.isLoaded = true;
      this.hasExitHooks = message.hasExitHooks;
      if (message.front && this.premises) this.front = new Front(message.front, this.premises, this.send);
      if (message.type === "hello") this.listener.holds(this, this.running.adopt(message.inputs));
      this.listener.loaded();
    }
    const congestion = this.listener.congestion();
    if (congestion) this.runner?.holdUntil(congestion);
  }

  private explain(exit: ExitEvent | null): Stop {
    const log = this.runner?.tail ?? "";
    if (!exit) return { reason: "lost", detail: "Its Python process stopped answering.", log };
    if (exit.outOfMemory) {
      const limit = describeBytes((this.status?.resources.memoryMiB ?? 0) * MiB);
      return { reason: "out-of-memory", detail: `Its limit is ${limit}. Raise \`memory\`.`, log };
    }
    const how = exit.code === null ? `was killed by signal ${exit.signal}` : `ended with code ${exit.code}`;
    return { reason: "exit", detail: `Its Python process ${how}.`, log };
  }
}

import type { Candidate } from "../../protocol/endpoints/balancing";
import { messageOf } from "../../protocol/errors";
import type { LogEntry } from "../../protocol/functions/log";
import { describeGpus } from "../../protocol/gpu/inventory";
import { NO_BYTES } from "../../protocol/link/frame";
import type { SetDefinition } from "../../protocol/link/functions";
import { describeStop, isEnding, type SandboxStatus, type Stop } from "../../protocol/sandbox/status";
import type { Standing } from "../../protocol/scaling/surplus";
import type { Freezer } from "../sandboxes/freezer";
import type { Arrival, Occupant, Premises } from "../sandboxes/occupant";
import type { Front } from "./front";
import { awaitHealth, Health } from "./health";
import { Program } from "./program";
import type { ReplicaListener } from "./replica-listener";
import { Running } from "./running";

/** A runner redials ten times a second, unless its code holds Python's lock. */
const REDIAL_PATIENCE_MS = 5_000;
/** Long enough to tell a pause between calls from their end. */
const GPU_GRACE_MS = 2_000;

/** One that is leaving finishes what it has, however long that takes, and may be called back until then. */
export type Role = "active" | "standby" | "leaving";

/** One sandbox with a function's code loaded in it. */
export class Replica implements Occupant, Standing, Candidate {
  readonly running = new Running((message, payload) => this.program?.runner.send(message, payload));
  readonly health = new Health();
  status: SandboxStatus | null = null;
  lastTurn = 0;
  role: Role = "active";
  /** Empty without a GPU. */
  hardware = "";
  weight = 1;
  /** How many inputs it may have without passing `max_queue_time`. */
  places = Infinity;
  /** From then on it gets nothing new, and it is stopped once it is idle. */
  retiredAt: number | null = null;
  retiredBecause: string | null = null;
  private program: Program | null = null;
  private adoptedAt = 0;
  private hasTold = false;

  constructor(
    readonly id: string,
    readonly versionId: string,
    /** Null for one that an earlier worker has loaded. */
    readonly definition: SetDefinition | null,
    private readonly listener: ReplicaListener,
  ) {}

  get front(): Front | null {
    return this.program?.front ?? null;
  }

  get isEnding(): boolean {
    return this.status !== null && isEnding(this.status);
  }

  /** It is ready, or will be once it has thawed. */
  get isUp(): boolean {
    return this.status?.state === "ready" && this.program?.isLoaded === true && this.program.runner.isConnected;
  }

  get isReady(): boolean {
    return this.isUp && !this.isFrozen;
  }

  get freezer(): Freezer | undefined {
    return this.program?.premises.freezer;
  }

  get isFrozen(): boolean {
    return this.freezer?.isFrozen === true;
  }

  get isHeld(): boolean {
    return (this.program?.premises.runtime.heldUntil ?? 0) > Date.now();
  }

  get settledAt(): number {
    return Math.max(this.status?.readyAt ?? 0, this.adoptedAt, this.program?.premises.runtime.heldUntil ?? 0);
  }

  get isStarting(): boolean {
    return !this.isEnding && this.status?.state !== "ready" && !this.isWaiting;
  }

  get isWaiting(): boolean {
    return this.status?.state === "queued" && this.status.gpuRequests.length > 0;
  }

  /** It has yet to say which inputs it has. */
  get isResuming(): boolean {
    return !this.program?.isLoaded && !this.isEnding && Date.now() < this.adoptedAt + REDIAL_PATIENCE_MS;
  }

  get isBusy(): boolean {
    return this.load > 0;
  }

  get busyAt(): number {
    return Math.max(this.running.idleSince, this.front?.idleSince ?? 0);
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
    return Math.max(this.busyAt, this.settledAt);
  }

  get gpuGraceMs(): number | null {
    return this.isUp && this.listener.mayGiveUpGpus(this) ? GPU_GRACE_MS : null;
  }

  async moveIn(arrival: Arrival): Promise<void> {
    const { launch, variables, attached, enter, signal } = arrival;
    const definition = this.definition as SetDefinition;
    const { spec } = definition;
    enter("load");
    await attached.agent.call("enter", { workspace: "/", state: null, variables, secrets: launch.secrets });
    signal.throwIfAborted();
    await this.attach(arrival).load(definition, arrival);
    if (!this.front || !spec.routing.health || signal.aborted) return;
    enter("probes");
    await awaitHealth(this.front, spec.routing.health, spec.startupSeconds, signal);
  }

  async resume(premises: Premises): Promise<void> {
    this.status = premises.runtime.status;
    this.adoptedAt = Date.now();
    if (premises.freezer.wasFoundFrozen) this.role = "standby";
    void this.attach(premises).runner.adopt().catch(console.error);
  }

  async moveOut(isHurried: () => boolean): Promise<void> {
    await this.program?.exit(isHurried);
  }

  statusChanged(status: SandboxStatus): void {
    const before = this.status?.state;
    this.status = status;
    if (status.stop && !this.hasTold) {
      this.hasTold = true;
      const { stop } = status;
      const { failure, data } = this.program?.loadFailure ?? {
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
    return (await this.program?.premises.attached.agent.call("usage", null))?.result;
  }

  stop(stop: Stop): Promise<void> {
    return this.listener.stop(this.id, stop);
  }

  say(stream: LogEntry["stream"], text: string, inputId: string | null = null): void {
    if (text) this.listener.log(inputId, { at: Date.now(), replicaId: this.id, stream, text });
  }

  private attach(premises: Premises): Program {
    const { gpus } = premises.runtime.status;
    if (gpus.length > 0) this.hardware = describeGpus(gpus);
    this.program = new Program(this, premises, this.listener);
    return this.program;
  }
}

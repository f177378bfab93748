import type { Socket } from "node:net";
import { join } from "node:path";
import { messageOf, WarmcellError } from "../../protocol/errors";
import { MiB } from "../../protocol/limits";
import { BACKGROUND_PREFIX } from "../../protocol/link/agent";
import type { Answer } from "../../protocol/link/calls";
import type { ApiAccess, Launch } from "../../protocol/sandbox/launch";
import { advance, type Demand, deadlines, type LifecycleEvent, overdue } from "../../protocol/sandbox/lifecycle";
import type { RuntimeSettings } from "../../protocol/sandbox/settings";
import { isEnding, type Phase, type SandboxStatus, type Stop } from "../../protocol/sandbox/status";
import { LINK_FOLDER } from "../drivers/driver";
import { API_SOCKET } from "./api-tunnel";
import { Attachment } from "./attachment";
import { Connections } from "./connections";
import { Freezer } from "./freezer";
import { type LinkSocket, listenInside } from "./link-socket";
import type { Occupant, Premises } from "./occupant";
import type { Progress, Provided, Provisions } from "./provisions";
import { type RuntimeRecord, writeRecord } from "./record";
import type { SendEvent } from "./relay";
import { type Sandbox, StartFailure } from "./sandbox";

const CHANGES_NOT_KEPT = "What it had installed or written outside the project could not be kept.";
/** These methods of the agent restart the idle clock. */
const USES = new Set(["open", "write", "startCommand", "writeCommand", "accessFile"]);

export interface RuntimeListener {
  status(status: SandboxStatus): void;
  event: SendEvent;
  /** The sandbox has dialled the server. */
  tunnel(access: ApiAccess, socket: Socket): void;
}

export interface StartPlan {
  launch: Launch;
  warm: { sandbox: Sandbox; wasReady: boolean } | null;
  /** The project's last runtime, if that is still stopping. This one carries on from what it leaves. */
  previous: Promise<unknown> | null;
}

/** A sandbox in the service of one occupant, from the request for it to its stop. */
export class Runtime {
  /** Set while someone waits for its GPUs. */
  demand: Demand | null = null;
  /** Someone has a shell in it. */
  heldUntil = 0;
  private sandbox: Sandbox | null = null;
  private attached: Attachment | null = null;
  private connections: Connections | null = null;
  private freezer: Freezer | null = null;
  private api: Promise<LinkSocket> | undefined;
  /** What a stop must wait for: the provisions, or a snapshot. */
  private underWay: Promise<unknown> = Promise.resolve();
  private inUse = false;
  private lastActivity = Date.now();
  private readonly cancelled = new AbortController();
  private isHurried = false;
  private stopped: Promise<void> | undefined;

  constructor(
    readonly record: RuntimeRecord,
    readonly occupant: Occupant,
    private readonly provisions: Provisions,
    private readonly listener: RuntimeListener,
  ) {}

  get status(): SandboxStatus {
    return this.record.status;
  }

  /** Null unless it is ready and unused. */
  get idleSince(): number | null {
    if (this.status.state !== "ready" || this.inUse || this.occupant.isBusy || this.heldUntil > Date.now()) return null;
    return Math.max(this.lastActivity, this.heldUntil, this.occupant.busyAt ?? 0);
  }

  async start(plan: StartPlan): Promise<void> {
    this.publish({});
    try {
      const providing = this.provide(plan);
      this.underWay = providing.catch(() => {});
      const { sandbox, variables, workdir } = await providing;
      const premises = await this.attach(sandbox);
      const { signal } = this.cancelled;
      await this.occupant.moveIn({ ...premises, launch: plan.launch, variables, workdir, enter: this.enter, signal });
      this.lastActivity = Date.now();
      this.apply({ type: "ready" });
    } catch (error) {
      await this.stop(error instanceof StartFailure ? error.stop : { reason: "lost", log: messageOf(error) });
    }
  }

  /** Carries on where an earlier worker left off. One that had not become ready is given up. */
  async resume(sandbox: Sandbox, canGoOn: boolean): Promise<void> {
    this.sandbox = sandbox;
    const premises = await this.attach(sandbox).catch(() => null);
    // Its agent has to dial this worker.
    await this.freezer?.thaw().catch(() => {});
    const { state, stop } = this.status;
    if (stop || state !== "ready" || !canGoOn || !premises?.attached.container.isRunning())
      void this.stop(stop ?? { reason: "lost", detail: "It ended while the server was away." });
    else await this.occupant.resume?.(premises);
  }

  keep(settings: RuntimeSettings): void {
    this.record.settings = settings;
    this.lastActivity = Date.now();
    this.apply(null);
  }

  /** Restarts the idle clock. */
  touch(): void {
    this.lastActivity = Date.now();
  }

  /** Letting go of one that is not held changes nothing. */
  hold(ms: number): void {
    if (ms > 0 || this.heldUntil > Date.now()) this.heldUntil = Date.now() + ms;
  }

  callAgent(method: string, params: unknown, payload: Uint8Array): Promise<Answer<unknown>> {
    const { relay } = this.ready();
    const isBackground = String(Object(params).channel).startsWith(BACKGROUND_PREFIX);
    if (USES.has(method) && !isBackground) this.lastActivity = Date.now();
    const call = (): Promise<Answer<unknown>> => relay.call(method, params, payload);
    return this.freezer?.isFrozen ? this.freezer.thaw().then(call) : call();
  }

  /** A connection to one of its ports. Rejects if nothing listens there. */
  async connect(port: number): Promise<Socket> {
    const { attached, connections } = this;
    if (!attached || !connections) throw new WarmcellError("unavailable", "The runtime is not ready.");
    return connections.open((token) => attached.agent.call("bridge", { port, token }));
  }

  /** It does not fall asleep meanwhile. Returns the size. */
  async saveFilesystem(name: string): Promise<number> {
    const saving = this.ready().container.saveFilesystem(name);
    const awake = setInterval(() => this.keep(this.record.settings), 500);
    this.underWay = Promise.all([this.underWay, saving.catch(() => {})]);
    return saving.finally(() => clearInterval(awake));
  }

  serverLeft(): void {
    this.attached?.relay.detachAll();
  }

  /** While the server is away there may be queued cells and unread output, so that time is not idle time. */
  tick(now: number, serverIsAway: boolean): void {
    if (isEnding(this.status)) return;
    if (this.inUse || this.occupant.isBusy || serverIsAway) this.lastActivity = now;
    const due = this.deadlines();
    const stop = this.attached?.checkHealth(now, this.status.resources.memoryMiB) ?? overdue(due, now);
    if (stop) void this.stop(stop);
    else if (due.idleAt !== this.status.idleAt || due.isWanted !== this.status.isWanted) this.publish(due);
  }

  /** The first reason holds. `hurry` cuts short the saving of variables. */
  stop(stop: Stop, hurry = false): Promise<void> {
    this.isHurried ||= hurry;
    this.stopped ??= (async () => {
      // What has not started has nothing to save, and is not asleep afterwards.
      const beforeReady = this.status.readyAt === null;
      const sleeps = stop.sleeps && !beforeReady && this.status.projectId !== null;
      this.apply({ type: "stop", stop: { ...stop, sleeps, beforeReady } });
      this.cancelled.abort();
      if (this.freezer?.isFrozen) await this.freezer.thaw().catch(() => {});
      await this.occupant.moveOut?.(() => this.isHurried).catch(console.error);
      this.attached?.channels.end(new Error("The runtime has stopped."));
      await Promise.all([this.connections?.close(), this.underWay]);
      if (sleeps && this.attached) {
        const maxBytes = this.record.settings.keptVariablesMiB * MiB;
        this.update({ saved: await this.attached.saveKernels(maxBytes, () => this.isHurried) });
      }
      const log = await this.provisions.release(this.record, this.sandbox);
      await this.api?.then((socket) => socket.close()).catch(() => {});
      if (log !== null) this.update({ stop: { reason: "lost", detail: CHANGES_NOT_KEPT, log, sleeps } });
      this.apply({ type: "gone" });
    })();
    return this.stopped;
  }

  /** The server hears of it with the next change of state. */
  update(change: Partial<SandboxStatus>): void {
    this.record.status = { ...this.status, ...change };
  }

  private readonly enter = (name: Phase["name"]): void => this.apply({ type: "phase", name });

  private async provide({ launch, warm, previous }: StartPlan): Promise<Provided> {
    if (warm) {
      this.sandbox = warm.sandbox;
      this.record.changes = this.provisions.plainChanges;
      this.enter(warm.wasReady ? "claim" : "container");
      return { sandbox: warm.sandbox, variables: [], workdir: null };
    }
    if (previous) {
      this.enter("previous");
      await previous;
    }
    const { signal } = this.cancelled;
    signal.throwIfAborted();
    const holds: Progress["holds"] = ({ gpus = this.status.gpus, ...held }) => {
      Object.assign(this.record, held);
      this.update({ gpus });
    };
    const provided = await this.provisions.provide(this.status, launch, { signal, enter: this.enter, holds });
    this.sandbox = provided.sandbox;
    this.record.variables = provided.variables;
    // No container has started yet, so a later worker knows of the GPUs of every one that it finds.
    writeRecord(provided.sandbox.dir, this.record);
    return provided;
  }

  private ready(): Attachment {
    if (this.status.state !== "ready" || !this.attached)
      throw new WarmcellError("unavailable", "The runtime is not ready.");
    return this.attached;
  }

  private async attach(sandbox: Sandbox): Promise<Premises> {
    const booted = await sandbox.booted;
    this.cancelled.signal.throwIfAborted();
    const { agent, unenforced } = booted;
    this.attached = new Attachment(booted, {
      connectionChanged: () => this.publish({ connection: agent.connectionId }),
      event: this.listener.event,
      report: (inUse) => {
        if (inUse || this.inUse) this.lastActivity = Date.now();
        this.inUse = inUse;
      },
    });
    this.update({ unenforced, connection: agent.connectionId });
    const linkDir = join(sandbox.dir, LINK_FOLDER);
    this.connections = new Connections(linkDir);
    this.freezer = new Freezer(booted.container, sandbox.dir);
    const { access } = this.record;
    if (access) this.api = listenInside(linkDir, API_SOCKET, (socket) => this.listener.tunnel(access, socket));
    await this.api;
    return { runtime: this, attached: this.attached, connections: this.connections, freezer: this.freezer, linkDir };
  }

  private deadlines(): ReturnType<typeof deadlines> {
    return deadlines(this.status, this.record.settings, this.idleSince, this.demand);
  }

  private apply(event: LifecycleEvent | null): void {
    if (event) this.record.status = advance(this.status, event, Date.now());
    this.publish(this.deadlines());
    try {
      if (this.sandbox && ["ready", "stopping"].includes(this.status.state)) writeRecord(this.sandbox.dir, this.record);
    } catch (error) {
      console.error(`Sandbox ${this.status.id} will not survive a restart of the worker: ${messageOf(error)}`);
    }
  }

  private publish(change: Partial<SandboxStatus>): void {
    this.update(change);
    this.listener.status(this.status);
    this.occupant.statusChanged?.(this.status);
  }
}

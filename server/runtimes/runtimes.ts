import { setTimeout as sleep } from "node:timers/promises";
import { hasCode } from "../../protocol/errors";
import type { Kernelspec } from "../../protocol/link/agent";
import type { Launch } from "../../protocol/sandbox/launch";
import { advance } from "../../protocol/sandbox/lifecycle";
import { isEnding, type SandboxStatus, type Stop, sandboxStatus } from "../../protocol/sandbox/status";
import { Turns } from "../../protocol/turns";
import { Changes } from "../async/changes";
import type { Database } from "../db/client";
import type { Pool } from "../pool/pool";
import { requireIsolationIfShared } from "./isolation";
import { RuntimeStopped, Sandbox } from "./sandbox";

/** A start that the worker's death cut short is tried again. */
const START_ATTEMPTS = 3;
/** History can wait until the first cell has had the CPU. */
const RECORD_AFTER_MS = 200;

/** Mirrors the worker's runtimes, and keeps their history. */
export class Runtimes {
  readonly changes = new Changes();
  private readonly live = new Map<string, Sandbox>();
  private readonly latest = new Map<string, Sandbox>();
  private readonly records = new Turns();
  private readonly adopters: ((sandbox: Sandbox, projectId: string) => Promise<void>)[] = [];
  private readonly appWatchers: ((sandbox: Sandbox) => void)[] = [];
  private adoptions: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
    private readonly launchOf: (projectId: string) => Promise<Launch>,
  ) {
    pool.on("hello", (statuses) => this.reconcile(statuses));
    pool.on("sandbox", (status) => this.track(status, false));
    pool.on("event", (id, event, payload) => this.live.get(id)?.channels.get(event.channel)?.receive(event, payload));
    void (async () => {
      for await (const _ of pool.changes.watch()) this.changes.notify();
    })();
  }

  get liveCount(): number {
    return this.live.size;
  }

  /** Called for each runtime that was ready before this server was, to find out what is running in it. */
  whenAdopting(adopt: (sandbox: Sandbox, projectId: string) => Promise<void>): void {
    this.adopters.push(adopt);
  }

  /** Called with each word on a sandbox of an app, the first after a restart and the last included. */
  watchApps(watcher: (sandbox: Sandbox) => void): void {
    this.appWatchers.push(watcher);
  }

  /** Those that have not stopped. */
  ofApps(): Sandbox[] {
    return [...this.live.values()].filter(({ status }) => status.appId !== null);
  }

  async adopted(): Promise<void> {
    await this.adoptions;
  }

  byId(sandboxId: string): Sandbox | null {
    return this.live.get(sandboxId) ?? null;
  }

  /** Why a project's latest sandbox stopped, if this is the one. */
  stopOf(projectId: string, sandboxId: string): Stop | null {
    const status = this.latest.get(projectId)?.status;
    return status?.id === sandboxId ? status.stop : null;
  }

  current(projectId: string): Sandbox | null {
    const sandbox = this.latest.get(projectId);
    return sandbox && !isEnding(sandbox.status) ? sandbox : null;
  }

  /** For what should use a runtime that happens to be up, but never start one. */
  ready(projectId: string): Sandbox | null {
    const sandbox = this.current(projectId);
    return sandbox?.status.state === "ready" ? sandbox : null;
  }

  /** Of the project's runtime, or of the last one that it had. */
  async status(projectId: string): Promise<SandboxStatus | null> {
    const known = this.latest.get(projectId);
    if (known) return known.status;
    const row = await this.db.sandbox.findFirst({
      where: { projectId, stoppedAt: { not: null } },
      orderBy: { createdAt: "desc" },
    });
    return this.latest.get(projectId)?.status ?? (row && sandboxStatus.parse(JSON.parse(row.status)));
  }

  /** The project's runtime, started if need be, once it is ready. */
  async ensure(projectId: string): Promise<Sandbox> {
    let askedAt: number | undefined;
    for (let attempts = 0; ; ) {
      let sandbox: Sandbox | undefined;
      try {
        sandbox = this.current(projectId) ?? (await this.start(projectId, askedAt));
        return await sandbox.ready();
      } catch (error) {
        const phase = sandbox?.status.phases.at(-1);
        // A wait for a GPU can outlast many workers.
        if (phase?.name === "gpu" && !sandbox?.status.stop?.log) askedAt ??= phase.startedAt;
        else attempts++;
        const wasCutShort =
          error instanceof RuntimeStopped ? error.stop.reason === "lost" : hasCode(error, "unavailable");
        if (!wasCutShort || attempts === START_ATTEMPTS) throw error;
      }
    }
  }

  /** Never starts a runtime: without one, these are the kernels that a new one would have. */
  async kernelspecs(projectId: string): Promise<Kernelspec[]> {
    const sandbox = this.ready(projectId);
    if (!sandbox) return (await this.pool.connected()).kernelspecs;
    return (await sandbox.call("kernelspecs", null)).result;
  }

  async forgetVariables(projectId: string, key: string): Promise<void> {
    await this.pool.call("forgetVariables", { projectId, key });
  }

  forgetProject(projectId: string): void {
    this.latest.delete(projectId);
  }

  recorded(): Promise<void> {
    return this.records.finished();
  }

  private async start(projectId: string, askedAt: number | undefined): Promise<Sandbox> {
    await requireIsolationIfShared(this.db, this.pool);
    await this.pool.call("startRuntime", { projectId, launch: { ...(await this.launchOf(projectId)), askedAt } });
    // Its first status came ahead of the answer.
    return this.latest.get(projectId) as Sandbox;
  }

  private track(status: SandboxStatus, linkIsNew: boolean): Sandbox {
    const known = this.live.get(status.id);
    const stateBefore = known?.status.state;
    const sandbox = known ?? new Sandbox(this.pool, status);
    if (!known && status.projectId !== null) this.latest.set(status.projectId, sandbox);
    if (status.state === "stopped") this.live.delete(status.id);
    else this.live.set(status.id, sandbox);
    sandbox.update(status, linkIsNew);
    if (status.projectId === null) for (const watcher of this.appWatchers) watcher(sandbox);
    else if (status.state !== stateBefore && (status.state === "ready" || status.state === "stopped"))
      this.record(status);
    this.changes.notify();
    return sandbox;
  }

  private reconcile(statuses: SandboxStatus[]): void {
    const listed = new Set(statuses.map(({ id }) => id));
    const gone = (status: SandboxStatus): SandboxStatus => advance(status, { type: "gone" }, Date.now());
    for (const { status } of [...this.live.values()]) if (!listed.has(status.id)) this.track(gone(status), true);
    for (const status of statuses) {
      const isNew = !this.live.has(status.id);
      const sandbox = this.track(status, true);
      const { projectId } = status;
      if (!isNew || status.state !== "ready" || projectId === null) continue;
      this.adoptions = Promise.all([
        this.adoptions,
        ...this.adopters.map((adopt) => adopt(sandbox, projectId).catch(console.error)),
      ]);
    }

    const tidyUp = async (): Promise<void> => {
      for (const row of await this.db.sandbox.findMany({ where: { stoppedAt: null } })) {
        if (!listed.has(row.id) && !this.live.has(row.id))
          await this.store(gone(sandboxStatus.parse(JSON.parse(row.status))));
      }
      for (const { projectId } of statuses) {
        if (projectId !== null && !(await this.db.project.findUnique({ where: { id: projectId } })))
          await this.pool.call("stopRuntime", { projectId });
      }
      this.changes.notify();
    };
    this.records.take("", tidyUp).catch(console.error);
  }

  private record(status: SandboxStatus): void {
    const due = sleep(RECORD_AFTER_MS);
    this.records.take("", () => due.then(() => this.store(status))).catch(console.error);
  }

  private async store(status: SandboxStatus): Promise<void> {
    const { id, projectId, createdAt, stoppedAt } = status;
    if (projectId === null) return;
    const update = { status: JSON.stringify(status), stoppedAt: stoppedAt === null ? null : new Date(stoppedAt) };
    const create = { id, projectId, createdAt: new Date(createdAt), ...update };
    // P2003: the project has been removed meanwhile.
    await this.db.sandbox
      .upsert({ where: { id }, create, update })
      .catch((error) => (hasCode(error, "P2003") ? null : Promise.reject(error)));
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, messageOf, WarmcellError } from "../../protocol/errors";
import { settingsOf } from "../../protocol/sandbox/container-options";
import { advance, requested } from "../../protocol/sandbox/lifecycle";
import { sandboxLimits } from "../../protocol/sandbox/limits";
import { describeEnd, type Tags } from "../../protocol/sandbox/spec";
import { isEnding, type SandboxStatus, type Stop } from "../../protocol/sandbox/status";
import { Turns } from "../../protocol/turns";
import { Changes } from "../async/changes";
import { withUniqueName } from "../projects/names";
import { requireIsolationIfShared } from "../runtimes/isolation";
import { resolveSettings } from "../runtimes/launch";
import type { Sandbox } from "../runtimes/sandbox";
import type { Services } from "../services";
import { recordOf, type SandboxRecord, storedTags } from "./record";
import { logUnlessAway, throughRestarts } from "./restarts";

const DAY_MS = 24 * 3600 * 1000;
const RECORDING_MS = 1_000;
const APP_STOPPED: Stop = { reason: "user", detail: "Its app has stopped." };

export type SandboxRequest = Omit<SandboxRecord, "status"> & { name: string | null; tags: Tags };

/** The sandboxes that programs make. The worker runs and ends them, and this keeps their names and their history. */
export class AppSandboxes {
  readonly changes = new Changes();
  /** Each stays here until its end is in the database, so whoever sees it end can use its name again. */
  readonly running = new Map<string, SandboxRecord>();
  private readonly turns = new Turns();

  constructor(private readonly getServices: () => Services) {}

  async start(): Promise<void> {
    const { db, pool, runtimes, apps } = this.getServices();
    for (const row of await db.appSandbox.findMany({ where: { stoppedAt: null }, include: { app: true } }))
      this.running.set(row.id, recordOf(row));
    runtimes.watchApps(({ status }) => {
      if (this.running.has(status.id)) this.settle(status.id, status).catch(logUnlessAway);
    });
    pool.on("hello", () => void this.reconcile().catch(logUnlessAway));
    const of = (appId: string) => [...this.running.values()].filter((record) => record.appId === appId);
    apps.keepAliveFor((appId) => of(appId).some(({ poolId }) => poolId === null));
    apps.whenStopping(async (appId) => {
      await Promise.all(of(appId).map(({ id }) => this.terminate(id, APP_STOPPED)));
    });
    await this.reconcile().catch(logUnlessAway);
  }

  async find(workspaceId: string, id: string): Promise<SandboxRecord> {
    const running = this.running.get(id);
    if (running?.workspaceId === workspaceId) return running;
    const where = { id, app: { workspaceId } };
    const row = await this.getServices().db.appSandbox.findFirst({ where, include: { app: true } });
    if (row) return recordOf(row);
    const kept = `One that has ended is kept for ${sandboxLimits.keptDays} days.`;
    throw new WarmcellError("not-found", `There is no such sandbox. ${kept}`);
  }

  /** Answers once the worker has taken it on. It is safe to repeat. */
  async create({ name, tags, ...request }: SandboxRequest): Promise<void> {
    const { db, pool, apps, tunnels } = this.getServices();
    const { id, workspaceId, appId, spec, poolId } = request;
    await this.turns.take(id, async () => {
      if (await db.appSandbox.count({ where: { id, app: { workspaceId } } })) return;
      await apps.requireRunning(workspaceId, appId);
      if ([...this.running.values()].filter((it) => it.workspaceId === workspaceId).length >= sandboxLimits.running)
        throw new WarmcellError("too-large", `${sandboxLimits.running} sandboxes are running. Terminate some first.`);
      const data = { id, appId, name, runningName: name, tags: storedTags(tags), spec: JSON.stringify(spec), poolId };
      await withUniqueName("a running sandbox", name ?? id, db.appSandbox.create({ data }));
      const record = { ...request, status: null };
      this.running.set(id, record);
      try {
        await throughRestarts(pool, () => this.launch(record));
      } catch (error) {
        this.running.delete(id);
        await db.appSandbox.delete({ where: { id } });
        throw error;
      }
    });
    const hold = { key: "options", sandboxId: id, access: spec.tunnelAccess };
    for (const port of spec.tunnelPorts) {
      if (this.running.get(id)?.workspaceId === workspaceId)
        await tunnels.open({ workspaceId, owner: { sandboxId: id } }, port, hold);
    }
  }

  /** Answers when it has stopped. */
  async terminate(id: string, stop: Stop = { reason: "user" }): Promise<void> {
    const { pool } = this.getServices();
    while (this.running.has(id)) {
      await throughRestarts(pool, async () => {
        await this.settle(id);
        await pool.call("stopSandbox", { sandboxId: id, stop });
        await this.settle(id);
      });
    }
  }

  /** Waits for a sandbox that is starting. Rejects if it ends, or has ended. */
  async reach(record: SandboxRecord, signal: AbortSignal): Promise<Sandbox> {
    for await (const _ of this.changes.watch(signal)) {
      const { status } = record;
      const sandbox = this.getServices().runtimes.byId(record.id);
      if (status?.stop) throw new SandboxEnded(status.stop);
      if (sandbox?.status.state === "ready") return sandbox;
    }
    throw signal.reason;
  }

  /** For a shutdown, so it does not wait for what needs the worker. The next server catches up on that. */
  recorded(): Promise<void> {
    return Promise.race([this.turns.finished(), sleep(RECORDING_MS)]);
  }

  async removeOld(): Promise<void> {
    const stoppedAt = { lt: new Date(Date.now() - sandboxLimits.keptDays * DAY_MS) };
    await this.getServices().db.appSandbox.deleteMany({ where: { stoppedAt } });
  }

  private async launch({ id, workspaceId, appId, spec, poolId }: SandboxRecord): Promise<void> {
    const services = this.getServices();
    const { container, timeoutSeconds, idleTimeoutSeconds } = spec;
    await requireIsolationIfShared(services.db, services.pool);
    await services.apps.requireRunning(workspaceId, appId);
    // Waiting in a pool is not being idle.
    const idle = idleTimeoutSeconds !== null && poolId === null && { idleTimeoutSeconds };
    const settings = settingsOf(container, { maxLifetimeSeconds: timeoutSeconds, ...idle });
    const resolved = await resolveSettings(services, workspaceId, settings);
    const launch = { ...resolved, access: null, blockNetwork: container.blockNetwork };
    await services.pool.call("startSandbox", { sandboxId: id, appId, launch, tenancy: spec });
  }

  private async reconcile(): Promise<void> {
    const { db, pool, runtimes } = this.getServices();
    await Promise.all([...this.running.keys()].map((id) => this.settle(id)));
    for (const { status } of runtimes.ofApps()) {
      if (!status.replica && !this.running.has(status.id))
        pool.call("stopSandbox", { sandboxId: status.id, stop: { reason: "lost" } }).catch(logUnlessAway);
    }
    const where = { stoppedAt: null, app: { stoppedAt: { not: null } } };
    for (const { id } of await db.appSandbox.findMany({ where })) this.terminate(id, APP_STOPPED).catch(logUnlessAway);
  }

  /** Brings the record up to date with the worker. */
  private settle(id: string, heard?: SandboxStatus): Promise<void> {
    const { db, runtimes } = this.getServices();
    return this.turns.take(id, async () => {
      const record = this.running.get(id);
      if (!record) return;
      const told = heard?.state === "stopped" && heard.stop?.reason !== "lost" ? heard : runtimes.byId(id)?.status;
      const status = told ?? (await this.inquire(record));
      if (!status) return;
      if (status.state !== record.status?.state) {
        const stoppedAt = status.stoppedAt === null ? null : new Date(status.stoppedAt);
        const data = { status: JSON.stringify(status), stoppedAt, ...(isEnding(status) && { runningName: null }) };
        await db.appSandbox.updateMany({ where: { id }, data });
      }
      record.status = status;
      if (status.state === "stopped") this.running.delete(id);
      this.changes.notify();
    });
  }

  /** The end of one that the worker does not list. One that a crash kept from starting is started now. */
  private async inquire(record: SandboxRecord): Promise<SandboxStatus | null> {
    const { pool, runtimes } = this.getServices();
    const { id, appId, status } = record;
    const { result: ending } = await pool.call("sandboxEnding", { sandboxId: id });
    if (ending || runtimes.byId(id)) return ending;
    if (status?.readyAt || status?.stop) return advance(status, { type: "gone" }, Date.now());
    try {
      await this.launch(record);
      return null;
    } catch (error) {
      if (hasCode(error, "unavailable")) throw error;
      const owner = { id, projectId: null, appId, replica: null };
      const asked = { resources: (await pool.connected()).defaults, imageId: null, volumes: [], secretIds: [] };
      const never = status ?? requested({ ...owner, ...asked, gpuRequests: [], isCpuFallback: false }, Date.now());
      const stop: Stop = { reason: "exit", beforeReady: true, detail: messageOf(error) };
      return advance({ ...never, stop }, { type: "gone" }, Date.now());
    }
  }
}

export class SandboxEnded extends WarmcellError {
  constructor(stop: Stop) {
    super("conflict", describeEnd(stop));
  }
}

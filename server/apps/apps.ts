import { hasCode, WarmcellError } from "../../protocol/errors";
import { functionLimits } from "../../protocol/functions/limits";
import { takesRequests } from "../../protocol/functions/spec";
import { randomId } from "../../protocol/ids";
import { Turns } from "../../protocol/turns";
import type { App } from "../db/generated/client";
import type { Services } from "../services";
import { checkVersion, rollbackTag, storeVersion, type VersionDraft, versionDraft } from "./versions";

const DAY_MS = 24 * 3600 * 1000;

/** Deployed apps, which have a name and stay, and temporary ones, which end with the program that runs them. */
export class Apps {
  /** The program of each temporary app that has not stopped. */
  private readonly owners = new Map<string, string>();
  private readonly turns = new Turns();
  private readonly stoppers: ((appId: string) => Promise<unknown>)[] = [];
  private readonly keepers: ((appId: string) => boolean)[] = [];

  constructor(private readonly services: () => Services) {}

  async start(): Promise<void> {
    const running = await this.services().db.app.findMany({ where: { stoppedAt: null } });
    for (const { id, clientId } of running) if (clientId) this.owners.set(id, clientId);
  }

  ownerOf(appId: string): string | undefined {
    return this.owners.get(appId);
  }

  /** `stop` ends what else an app has, and resolves when it has ended. */
  whenStopping(stop: (appId: string) => Promise<unknown>): void {
    this.stoppers.push(stop);
  }

  /** A detached app goes on for as long as one of these says that it has work. */
  keepAliveFor(hasWork: (appId: string) => boolean): void {
    this.keepers.push(hasWork);
  }

  async require(workspaceId: string, id: string): Promise<App> {
    const app = await this.services().db.app.findFirst({ where: { id, workspaceId } });
    if (!app) throw new WarmcellError("not-found", "There is no such app.");
    return app;
  }

  async requireRunning(workspaceId: string, id: string): Promise<App> {
    const app = await this.require(workspaceId, id);
    if (app.stoppedAt) throw new WarmcellError("conflict", `The app ${app.name} has stopped.`);
    return app;
  }

  /** The program names the id, so that it can ask twice. */
  async createTemporary(data: Pick<App, "id" | "workspaceId" | "name" | "isDetached"> & { clientId: string }) {
    await this.services().db.app.createMany({ data, skipDuplicates: true });
    if ((await this.requireRunning(data.workspaceId, data.id)).clientId === data.clientId)
      this.owners.set(data.id, data.clientId);
  }

  /** One that was stopped comes back with its versions and calls, and no functions. */
  async lookUp(workspaceId: string, name: string, createIfMissing: boolean): Promise<App> {
    const { db } = this.services();
    const key = { workspaceId, deployedName: name };
    if (createIfMissing) {
      await db.app.createMany({ data: { id: randomId(), name, ...key }, skipDuplicates: true });
      const { id } = await db.app.findFirstOrThrow({ where: key });
      return this.turns.take(id, () => db.app.update({ where: { id }, data: { stoppedAt: null } }));
    }
    const app = await db.app.findFirst({ where: { ...key, stoppedAt: null } });
    if (app) return app;
    throw new WarmcellError(
      "not-found",
      `No app named ${name} is deployed. Deploy it, or pass create_if_missing=True.`,
    );
  }

  /** Calls from then on meet the new code. Those that are running finish with the old. */
  publish(workspaceId: string, appId: string, draft: VersionDraft): Promise<{ number: number }> {
    const services = this.services();
    return this.turns.take(appId, async () => {
      const app = await this.requireRunning(workspaceId, appId);
      const repeated = await services.db.appVersion.findFirst({ where: { id: draft.id, appId } });
      if (!repeated) await checkVersion(services, workspaceId, draft);
      const names = draft.functions.map(({ name }) => name);
      await services.spawned.finishCancelling(appId, names);
      const { number } = repeated ?? (await storeVersion(services.db, app, draft));
      await this.reload(appId);
      return { number };
    });
  }

  /** Deploys an earlier version again, as the next. */
  async rollBack(workspaceId: string, appId: string, number: number): Promise<{ number: number }> {
    const version = await this.services().db.appVersion.findFirst({ where: { appId, number, app: { workspaceId } } });
    if (!version) throw new WarmcellError("not-found", `The app has no version ${number}, or no longer has it.`);
    const draft = {
      id: randomId(),
      tag: rollbackTag(number),
      functions: JSON.parse(version.functions),
      blobs: version.blobs,
    };
    return this.publish(workspaceId, appId, versionDraft.parse(draft)).catch((error) => {
      if (!hasCode(error, "not-found")) throw error;
      throw new WarmcellError("not-found", `Version ${number} needs something that has been deleted. ${error.message}`);
    });
  }

  /** Its calls are cancelled. Resolves when its sandboxes have stopped. */
  stop(appId: string): Promise<void> {
    const { db, logs, history } = this.services();
    return this.turns.take(appId, async () => {
      await db.$transaction([
        db.app.updateMany({ where: { id: appId, stoppedAt: null }, data: { stoppedAt: new Date() } }),
        db.function.updateMany({ where: { appId }, data: { versionId: null, nextRunAt: null } }),
      ]);
      await Promise.all([this.reload(appId), ...this.stoppers.map((stop) => stop(appId))]);
      await this.stopDraining(appId);
      this.owners.delete(appId);
      await Promise.all([logs.flush(), history.flush()]);
    });
  }

  /** Stops the temporary apps whose programs have ended. */
  async sweep(): Promise<void> {
    const { db, clients } = this.services();
    const orphans = [...this.owners].flatMap(([id, clientId]) => (clients.isAlive(clientId) ? [] : id));
    if (orphans.length === 0) return;
    const apps = await db.app.findMany({ where: { id: { in: orphans } } });
    const done = apps.filter(({ id, isDetached }) => !isDetached || !this.keepers.some((hasWork) => hasWork(id)));
    await Promise.all(done.map(({ id }) => this.stop(id)));
  }

  /** A temporary app is kept for as long as the results of its calls are. */
  async removeOld(): Promise<void> {
    const stoppedAt = { lt: new Date(Date.now() - functionLimits.resultDays * DAY_MS) };
    await this.services().db.app.deleteMany({ where: { deployedName: null, stoppedAt } });
  }

  /** Replicas of functions that a deploy has left out may still be finishing their requests. */
  private async stopDraining(appId: string): Promise<void> {
    const { runtimes, pool } = this.services();
    const left = runtimes.ofApps().filter(({ status }) => status.appId === appId && status.replica);
    const stopping = left.map(({ status }) =>
      pool.callNow("stopSandbox", { sandboxId: status.id, stop: { reason: "user" } }),
    );
    await Promise.allSettled(stopping);
  }

  /** The gateway is told while both the new functions and the old are defined, so that no request misses its own. */
  private async reload(appId: string): Promise<void> {
    const { catalog, endpoints } = this.services();
    const hasEndpoints = (): boolean =>
      catalog.all().some(({ app, spec }) => app.id === appId && (app.deployedName !== null || takesRequests(spec)));
    const hadEndpoints = hasEndpoints();
    await catalog.reload(appId, async () => {
      if (hadEndpoints || hasEndpoints()) await endpoints.publish();
    });
  }
}

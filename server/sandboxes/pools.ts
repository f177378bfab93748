import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { settingsOf } from "../../protocol/sandbox/container-options";
import { type PoolDefinition, poolDefinition } from "../../protocol/sandbox/pool";
import { Turns } from "../../protocol/turns";
import { resolveSettings } from "../runtimes/launch";
import type { Services } from "../services";
import { logUnlessAway } from "./restarts";
import { type PoolIdentity, SandboxPool } from "./sandbox-pool";

const TICK_MS = 1_000;

/** Each lasts as long as its app, whichever programs come and go. */
export class SandboxPools {
  private readonly pools = new Map<string, SandboxPool>();
  private readonly turns = new Turns();

  constructor(private readonly getServices: () => Services) {}

  /** After the sandboxes have started. */
  async start(): Promise<void> {
    const { db, apps, sandboxes, pool: worker } = this.getServices();
    await db.sandboxPool.deleteMany({ where: { app: { stoppedAt: { not: null } } } });
    for (const { id, appId, app, definition } of await db.sandboxPool.findMany({ include: { app: true } }))
      this.add({ id, appId, workspaceId: app.workspaceId }, poolDefinition.parse(JSON.parse(definition)));
    for (const { id, poolId } of sandboxes.running.values())
      if (poolId && !this.pools.has(poolId)) sandboxes.terminate(id).catch(logUnlessAway);
    apps.whenStopping(async (appId) => {
      const ofApp = [...this.pools.values()].filter(({ identity }) => identity.appId === appId);
      await Promise.all(ofApp.map((pool) => this.remove(pool)));
    });
    const maintain = (): void => {
      if (worker.isConnected) for (const pool of this.pools.values()) pool.maintain();
    };
    setInterval(maintain, TICK_MS).unref();
    void (async () => {
      for await (const _ of sandboxes.changes.watch()) maintain();
    })();
  }

  /** So that a shutdown's sandboxes are not replaced. */
  halt(): void {
    for (const pool of this.pools.values()) pool.isHalted = true;
  }

  get(workspaceId: string, id: string): SandboxPool {
    const pool = this.pools.get(id);
    if (pool?.identity.workspaceId === workspaceId) return pool;
    throw new WarmcellError("not-found", "The pool has been deleted, or its app has stopped.");
  }

  /** A pool of that name takes the new definition. */
  define(workspaceId: string, appId: string, name: string, definition: PoolDefinition): Promise<string> {
    const services = this.getServices();
    const { container } = definition.spec;
    return this.turns.take(appId, async () => {
      await services.apps.requireRunning(workspaceId, appId);
      const launch = await resolveSettings(services, workspaceId, settingsOf(container));
      await services.pool.call("checkLaunch", { launch: { ...launch, blockNetwork: container.blockNetwork } });
      const update = { definition: JSON.stringify(definition) };
      const create = { id: randomId(), appId, name, ...update };
      const { id } = await services.db.sandboxPool.upsert({ where: { appId_name: { appId, name } }, create, update });
      const pool = this.pools.get(id) ?? this.add({ id, workspaceId, appId }, definition);
      pool.definition = definition;
      pool.forgive();
      pool.maintain();
      return id;
    });
  }

  resize(pool: SandboxPool, size: number): Promise<void> {
    const { id, appId } = pool.identity;
    return this.turns.take(appId, async () => {
      const definition = { ...pool.definition, size };
      const data = { definition: JSON.stringify(definition) };
      await this.getServices().db.sandboxPool.updateMany({ where: { id }, data });
      pool.definition = definition;
      pool.maintain();
    });
  }

  remove(pool: SandboxPool): Promise<void> {
    const { id, appId } = pool.identity;
    return this.turns.take(appId, async () => {
      await this.getServices().db.sandboxPool.deleteMany({ where: { id } });
      this.pools.delete(id);
      await pool.close();
    });
  }

  /** With the same key it gives the same sandbox. */
  claim(pool: SandboxPool, key: string, timeoutMs: number | null, signal: AbortSignal): Promise<string | null> {
    return this.turns.take(key, async () => {
      const where = { claimKey: key, appId: pool.identity.appId };
      const earlier = await this.getServices().db.appSandbox.findFirst({ where, select: { id: true } });
      return earlier?.id ?? pool.claim(key, timeoutMs, signal);
    });
  }

  private add(identity: PoolIdentity, definition: PoolDefinition): SandboxPool {
    const pool = new SandboxPool(this.getServices(), identity, definition);
    this.pools.set(identity.id, pool);
    return pool;
  }
}

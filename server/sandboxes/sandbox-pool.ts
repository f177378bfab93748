import { messageOf, WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { afterFailure, type PoolDefinition, type PoolPlan, planPool } from "../../protocol/sandbox/pool";
import { describeEnd, isProbed } from "../../protocol/sandbox/spec";
import { Changes } from "../async/changes";
import type { Services } from "../services";
import type { SandboxRecord } from "./record";
import { logUnlessAway, throughRestarts } from "./restarts";

const CHECK_EVERY_MS = 30_000;
const CLOSED = "Its pool is gone.";

export interface PoolIdentity {
  id: string;
  workspaceId: string;
  appId: string;
}

/** Keeps one pool's sandboxes ready as `planPool` says, and hands each to one claimer. */
export class SandboxPool {
  /** Of the last member that failed, until another has proved well. */
  problem: string | null = null;
  isHalted = false;
  private isClosed = false;
  private claimers = 0;
  private failures = { count: 0, at: 0 };
  private readonly changes = new Changes();
  /** Those that no one has claimed. One that is still being made has no record. */
  private readonly members = new Map<string, { record: SandboxRecord | null; checkedAt: number }>();
  /** Those that a claimer is checking. */
  private readonly reserved = new Set<string>();

  constructor(
    private readonly services: Services,
    readonly identity: PoolIdentity,
    public definition: PoolDefinition,
  ) {
    for (const record of services.sandboxes.running.values())
      if (record.poolId === identity.id) this.members.set(record.id, { record, checkedAt: Date.now() });
  }

  get counts(): { ready: number; starting: number } {
    const ready = this.plan().offer.length;
    return { ready, starting: [...this.members.values()].filter(({ record }) => !isReady(record)).length };
  }

  /** Called every second, and whenever a sandbox has changed. */
  maintain(): void {
    if (this.isClosed || this.isHalted) return;
    const now = Date.now();
    for (const [id, member] of this.members) {
      const { record } = member;
      if (!record || this.reserved.has(id)) continue;
      if (record.status?.stop) {
        this.members.delete(id);
        if (record.status.stop.reason !== "user") this.fail(describeEnd(record.status.stop));
      } else if (JSON.stringify(record.spec) !== JSON.stringify(this.definition.spec))
        void this.retire(id, "Its pool has been defined anew.");
      else if (isReady(record) && now - member.checkedAt > CHECK_EVERY_MS) {
        member.checkedAt = now;
        this.check(id).catch(logUnlessAway);
      }
    }
    const { retire, start } = this.plan();
    for (const id of retire) {
      const record = this.members.get(id)?.record;
      if (!record || this.reserved.has(id)) continue;
      if (
        !isReady(record) &&
        (record.status?.expiresAt ?? Infinity) - now <= this.definition.minRemainingSeconds * 1000
      )
        this.fail("A sandbox's probe did not pass while it had enough time left.");
      void this.retire(id, "Its pool no longer needed it.");
    }
    for (let count = 0; count < start; count++) void this.add();
    this.changes.notify();
  }

  /** Null if none was fit by the deadline. The key is stored, for a claimer who misses the answer. */
  async claim(key: string, timeoutMs: number | null, signal: AbortSignal): Promise<string | null> {
    let isOver = false;
    const endWait = (): void => {
      isOver = true;
      this.changes.notify();
    };
    const timer = timeoutMs === null ? undefined : setTimeout(endWait, timeoutMs);
    this.claimers++;
    try {
      this.maintain();
      for await (const _ of this.changes.watch(signal)) {
        if (this.isClosed) throw new WarmcellError("not-found", "The pool has been deleted, or its app has stopped.");
        for (let id = this.next(); id && !signal.aborted; id = this.next())
          if (await this.take(id, key, signal)) return id;
        if (isOver) break;
      }
      return null;
    } finally {
      clearTimeout(timer);
      this.claimers--;
      this.maintain();
    }
  }

  forgive(): void {
    this.problem = null;
    this.failures = { count: 0, at: 0 };
  }

  /** What has been claimed goes on running. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.changes.notify();
    const unclaimed = [...this.members.keys()].filter((id) => !this.reserved.has(id));
    await Promise.all(unclaimed.map((id) => this.retire(id, CLOSED)));
  }

  private plan(): PoolPlan {
    const { size, minRemainingSeconds, spec } = this.definition;
    const members = [...this.members].map(([id, { record }]) => ({
      id,
      isReady: isReady(record),
      expiresAt: record?.status?.expiresAt ?? null,
    }));
    const times = { minRemainingMs: minRemainingSeconds * 1000, lifetimeMs: spec.timeoutSeconds * 1000 };
    return planPool({ size, ...times, members, claimers: this.claimers, failures: this.failures }, Date.now());
  }

  private next(): string | undefined {
    return this.plan().offer.find((id) => !this.reserved.has(id));
  }

  private async take(id: string, key: string, signal: AbortSignal): Promise<boolean> {
    const { db, pool } = this.services;
    const record = this.members.get(id)?.record as SandboxRecord;
    this.reserved.add(id);
    try {
      // The check takes time, which may have been the last that it had to spare.
      if (!(await this.check(id)) || signal.aborted || !this.plan().offer.includes(id)) return false;
      const where = { id, poolId: this.identity.id };
      const { count } = await db.appSandbox.updateMany({ where, data: { poolId: null, claimKey: key } });
      this.members.delete(id);
      record.poolId = null;
      const seconds = record.spec.idleTimeoutSeconds;
      if (seconds) await throughRestarts(pool, () => pool.call("setIdleTimeout", { sandboxId: id, seconds }));
      return count === 1;
    } finally {
      this.reserved.delete(id);
      if (this.isClosed && this.members.has(id)) void this.retire(id, CLOSED);
    }
  }

  private async check(id: string): Promise<boolean> {
    const { pool } = this.services;
    const { problem } = (await throughRestarts(pool, () => pool.call("checkSandbox", { sandboxId: id }))).result;
    if (!this.members.has(id)) return false;
    if (problem === null) {
      this.forgive();
      return true;
    }
    this.fail(`A sandbox failed its health check. ${problem}`);
    void this.retire(id, `It failed its pool's health check. ${problem}`);
    return false;
  }

  private async add(): Promise<void> {
    const { sandboxes } = this.services;
    const { id: poolId, workspaceId, appId } = this.identity;
    const id = `sb-${randomId(12)}`;
    this.members.set(id, { record: null, checkedAt: Date.now() });
    try {
      await sandboxes.create({ id, workspaceId, appId, poolId, spec: this.definition.spec, name: null, tags: {} });
      const record = await sandboxes.find(workspaceId, id);
      const member = this.members.get(id);
      if (member) member.record = record;
      else await this.retire(id, CLOSED);
    } catch (error) {
      this.members.delete(id);
      this.fail(messageOf(error));
    }
    this.maintain();
  }

  private retire(id: string, detail: string): Promise<void> {
    this.members.delete(id);
    return this.services.sandboxes.terminate(id, { reason: "user", detail }).catch(logUnlessAway);
  }

  private fail(problem: string): void {
    this.problem = problem;
    this.failures = afterFailure(this.failures, Date.now());
  }
}

const isReady = (record: SandboxRecord | null): boolean =>
  record?.status?.state === "ready" && isProbed(record.spec, record.status);

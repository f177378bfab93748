import { WarmcellError } from "../../protocol/errors";
import { type Ending, ending } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import { setId } from "../../protocol/link/functions";
import type { Services } from "../services";
import { Backlog } from "./backlog";
import { NOT_RUNNING } from "./catalog";

export type Outcome =
  | { ending: Ending; blob: string | null; data: Uint8Array }
  /** With why no replica is running it, if one has failed to start. */
  | { ending: null; obstacle: string | null };

const UNKNOWN = `There is no such spawned call. Results are kept for ${functionLimits.resultDays} days.`;

/** Calls that outlive their caller, and every crash. */
export class Spawned {
  private readonly backlogs = new Map<string, Backlog>();
  private readonly waiters = new Map<string, Set<() => void>>();

  constructor(private readonly services: () => Services) {}

  /** Once the catalog has been read. */
  async start(): Promise<void> {
    const { db, catalog } = this.services();
    const follow = async (functionId: string): Promise<void> => {
      if (catalog.get(functionId)) return this.backlogs.get(functionId)?.catchUp();
      const backlog = this.backlogs.get(functionId);
      await backlog?.cancel(null, NOT_RUNNING);
      if (backlog?.size === 0 && !catalog.get(functionId)) this.backlogs.delete(functionId);
    };
    catalog.watch(follow);
    for (const { functionId, _count } of await db.pendingCall.groupBy({ by: ["functionId"], _count: true })) {
      this.backlogOf(functionId).size = _count;
      await follow(functionId);
    }
  }

  backlogOf(functionId: string): Backlog {
    const backlog = this.backlogs.get(functionId) ?? new Backlog(functionId, 0, this.services(), (id) => this.wake(id));
    this.backlogs.set(functionId, backlog);
    return backlog;
  }

  /** How many of a function's have not ended. */
  count(functionId: string): number {
    return this.backlogs.get(functionId)?.size ?? 0;
  }

  async cancel(workspaceId: string, id: string, stopsReplica: boolean): Promise<void> {
    const pending = await this.pending(workspaceId, id);
    if (pending) await this.backlogOf(pending.functionId).cancel(id, "The call was cancelled.", stopsReplica);
    else await this.result(workspaceId, id);
  }

  /** Waits until it has ended, or the signal fires. */
  async outcome(workspaceId: string, id: string, signal: AbortSignal): Promise<Outcome> {
    for (;;) {
      let wake = (): void => {};
      const woken = new Promise<void>((resolve) => (wake = resolve));
      const waiters = this.waiters.get(id) ?? new Set();
      this.waiters.set(id, waiters.add(wake));
      signal.addEventListener("abort", wake);
      try {
        const pending = await this.pending(workspaceId, id);
        if (!pending) return await this.result(workspaceId, id);
        if (signal.aborted) return { ending: null, obstacle: await this.obstacleTo(pending) };
        await woken;
      } finally {
        signal.removeEventListener("abort", wake);
        waiters.delete(wake);
        if (waiters.size === 0) this.waiters.delete(id);
      }
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.backlogs.values()].map((backlog) => backlog.settled()));
  }

  private wake(id: string | null): void {
    for (const waiters of id === null ? this.waiters.values() : [this.waiters.get(id) ?? []])
      for (const wake of waiters) wake();
  }

  private pending(workspaceId: string, id: string): Promise<{ functionId: string; parameters: string } | null> {
    const where = { id, function: { app: { workspaceId } } };
    return this.services().db.pendingCall.findFirst({ where, select: { functionId: true, parameters: true } });
  }

  private async result(workspaceId: string, id: string): Promise<Outcome> {
    const where = { id, kind: { not: "direct" }, function: { app: { workspaceId } } } as const;
    const row = await this.services().db.call.findFirst({ where });
    if (!row) throw new WarmcellError("not-found", UNKNOWN);
    return { ending: ending.parse(JSON.parse(row.ending)), blob: row.blob, data: row.result ?? new Uint8Array() };
  }

  private async obstacleTo(of: { functionId: string; parameters: string }): Promise<string | null> {
    const { pool, dispatcher } = this.services();
    const sets = await pool.callNow("describeSets", { functionId: of.functionId }).catch(() => null);
    const failure = sets?.result.find(({ parameters }) => parameters === of.parameters)?.failure;
    return dispatcher.sets.get(setId(of))?.problem ?? failure?.message ?? null;
  }
}

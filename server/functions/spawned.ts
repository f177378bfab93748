import { WarmcellError } from "../../protocol/errors";
import { type Ending, ending } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import { setId } from "../../protocol/link/functions";
import { Turns } from "../../protocol/turns";
import type { Services } from "../services";
import { Backlog, CANCELLED_AT_ONCE, insistOn } from "./backlog";
import { NOT_RUNNING } from "./catalog";

export type Outcome =
  | { ending: Ending; blob: string | null; data: Uint8Array; isJson?: boolean }
  /** With why no replica is running it, if one has failed to start. */
  | { ending: null; obstacle: string | null };

const UNKNOWN = `There is no such spawned call. Results are kept for ${functionLimits.resultDays} days.`;

/** Calls that outlive their caller, and every crash. */
export class Spawned {
  private readonly backlogs = new Map<string, Backlog>();
  private readonly waiters = new Map<string, Set<() => void>>();
  private readonly lookUps = new Turns();
  /** By function: the rest of a long backlog, which counts as cancelled while its rows are being moved. */
  private readonly cancelling = new Map<string, Promise<void>>();
  private isClosed = false;

  constructor(private readonly services: () => Services) {}

  /** Once the catalog has been read. */
  async start(): Promise<void> {
    const { db, catalog } = this.services();
    const follow = async (functionId: string): Promise<void> => {
      if (catalog.get(functionId)) return this.backlogs.get(functionId)?.catchUp();
      const backlog = this.backlogs.get(functionId);
      if (!backlog) return;
      if ((await backlog.cancel(null, NOT_RUNNING)) === CANCELLED_AT_ONCE)
        this.cancelling.set(functionId, this.cancelRest(functionId, backlog));
      else if (backlog.size === 0 && !catalog.get(functionId)) this.backlogs.delete(functionId);
      this.wake(null);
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

  /** Before a deploy brings these functions back, or it would bring their cancelled calls back too. */
  async finishCancelling(appId: string, names: string[]): Promise<void> {
    if (this.cancelling.size === 0) return;
    const where = { appId, name: { in: names } };
    for (const { id } of await this.services().db.function.findMany({ where, select: { id: true } })) {
      await this.cancelling.get(id);
      if (this.isClosed) throw new WarmcellError("unavailable", "The server is stopping.");
    }
  }

  /**
   * Waits until it has ended, or the signal fires. A program's look-ups take turns: thousands at once would leave no
   * connection to the database for anyone.
   */
  async outcome(workspaceId: string, clientId: string, id: string, signal: AbortSignal): Promise<Outcome> {
    for (;;) {
      let wake = (): void => {};
      const woken = new Promise<void>((resolve) => (wake = resolve));
      const waiters = this.waiters.get(id) ?? new Set();
      this.waiters.set(id, waiters.add(wake));
      signal.addEventListener("abort", wake);
      try {
        const outcome = await this.lookUps.take(clientId, () => this.lookUp(workspaceId, id, signal));
        if (outcome) return outcome;
        await woken;
      } finally {
        signal.removeEventListener("abort", wake);
        waiters.delete(wake);
        if (waiters.size === 0) this.waiters.delete(id);
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.backlogs.values()].map((backlog) => backlog.settled()));
  }

  /** What a server leaves of them, the next finds as calls of a function that is not running. */
  private async cancelRest(functionId: string, backlog: Backlog): Promise<void> {
    for (let count = CANCELLED_AT_ONCE; count === CANCELLED_AT_ONCE; ) {
      count = await insistOn(async () => (this.isClosed ? 0 : backlog.cancel(null, NOT_RUNNING)));
    }
    if (this.isClosed) return;
    this.cancelling.delete(functionId);
    this.backlogs.delete(functionId);
  }

  /** Null while there is more to wait for. */
  private async lookUp(workspaceId: string, id: string, signal: AbortSignal): Promise<Outcome | null> {
    const pending = await this.pending(workspaceId, id);
    if (!pending) return this.result(workspaceId, id);
    if (this.cancelling.has(pending.functionId))
      return { ending: { kind: "cancelled", message: NOT_RUNNING }, blob: null, data: new Uint8Array() };
    return signal.aborted ? { ending: null, obstacle: await this.obstacleTo(pending) } : null;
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
    const value = { blob: row.blob, data: row.result ?? new Uint8Array(), isJson: row.kind === "job" };
    return { ending: ending.parse(JSON.parse(row.ending)), ...value };
  }

  private async obstacleTo(of: { functionId: string; parameters: string }): Promise<string | null> {
    const { pool, dispatcher } = this.services();
    const sets = await pool.callNow("describeSets", { functionId: of.functionId }).catch(() => null);
    const failure = sets?.result.find(({ parameters }) => parameters === of.parameters)?.failure;
    return dispatcher.sets.get(setId(of))?.problem ?? failure?.message ?? null;
  }
}

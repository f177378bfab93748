import { functionLimits } from "../../protocol/functions/limits";
import { isTooFarAhead, nextRun } from "../../protocol/functions/schedule";
import { randomId } from "../../protocol/ids";
import { NO_BYTES } from "../../protocol/link/frame";
import { Turns } from "../../protocol/turns";
import type { Services } from "../services";
import type { LiveFunction } from "./catalog";
import { inputIdOf } from "./dispatcher";

/** The clock is read again and again: a timer for each run would not notice that it has been set. */
const LOOK_EVERY_MS = 200;
const ASK_AGAIN_MS = 1_000;
const RETRY_MS = 5_000;
const SKIPPED = "A scheduled run was left out, since the one before it is still waiting for a replica.\n";

/** Spawns the calls of deployed functions' schedules. A call and the time of the next are stored in one transaction. */
export class Schedules {
  /** When each function needs attention next. What is done then follows from the database alone. */
  private readonly due = new Map<string, number>();
  private readonly turns = new Turns();
  private lastLook = Date.now();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly services: () => Services) {}

  /** Once the catalog and the backlogs have been read. */
  async start(): Promise<void> {
    const { catalog } = this.services();
    catalog.watch((id) => this.attendTo(id));
    for (const { id, spec } of catalog.all()) if (spec.schedule) await this.attendTo(id);
    this.timer = setInterval(() => this.look(), LOOK_EVERY_MS).unref();
  }

  close(): Promise<void> {
    clearInterval(this.timer);
    return this.turns.finished();
  }

  private look(): void {
    const now = Date.now();
    const hasGoneBack = now < this.lastLook;
    this.lastLook = now;
    for (const [id, at] of this.due) if (at <= now || hasGoneBack) void this.attendTo(id);
  }

  private attendTo(id: string): Promise<void> {
    this.due.delete(id);
    return this.turns.take(id, async () => {
      const { catalog } = this.services();
      const live = catalog.get(id);
      try {
        const next = live?.app.deployedName ? await this.advance(live) : null;
        if (next !== null) this.due.set(id, next);
      } catch (error) {
        if (!catalog.get(id)) return;
        console.error(error);
        this.due.set(id, Date.now() + RETRY_MS);
      }
    });
  }

  /** Returns when to come back. However many runs are overdue, one is made. */
  private async advance(live: LiveFunction): Promise<number | null> {
    const { db, spawned } = this.services();
    const { schedule } = live.spec;
    // If a deploy or a stop has overtaken this, it comes here again.
    const current = { id: live.id, versionId: live.versionId };
    const select = { nextRunAt: true, plannedSchedule: true, plannedAt: true };
    const row = await db.function.findFirst({ where: current, select });
    if (!row || !(schedule || row.nextRunAt)) return null;

    const [now, due, plannedSchedule] = [Date.now(), row.nextRunAt?.getTime(), JSON.stringify(schedule)];
    if (!schedule || !due || row.plannedSchedule !== plannedSchedule || isTooFarAhead(schedule, due, now)) {
      const next = schedule && nextRun(schedule, now);
      const data = { nextRunAt: next ? new Date(next) : null, plannedSchedule, plannedAt: new Date(now) };
      await db.function.updateMany({ where: current, data });
      return next;
    }
    if (due > now) return due;

    const isHeldUp = await this.isHeldUp(live.id);
    if (isHeldUp === null) return now + ASK_AGAIN_MS;
    const next = nextRun(schedule, now, row.plannedAt?.getTime());
    // Not by the version: a deploy in this moment must not leave the run due a second time.
    const where = { id: live.id, nextRunAt: row.nextRunAt };
    const moveOn = () => db.function.updateMany({ where, data: { nextRunAt: next ? new Date(next) : null } });
    if (isHeldUp) {
      await moveOn();
      const entry = { at: now, replicaId: "", stream: "system", text: SKIPPED } as const;
      this.services().logs.receive(
        { kind: "log", appId: live.app.id, functionId: live.id, setId: "", id: null, entry },
        undefined,
      );
    } else {
      const call = { id: randomId(), functionId: live.id, method: "", parameters: "", data: NO_BYTES, blob: undefined };
      await spawned.backlogOf(live.id).add([{ ...call, kind: "scheduled" }], [moveOn()]);
    }
    return next;
  }

  /**
   * Runs may overlap, but only one waits: a function that could not start for a day gets no burst once it can.
   * Null while the worker, which knows what has started, is away.
   */
  private async isHeldUp(functionId: string): Promise<boolean | null> {
    const { db, spawned, dispatcher, pool } = this.services();
    if (spawned.count(functionId) === 0) return false;
    if (spawned.count(functionId) >= functionLimits.spawnedBacklog) return true;
    const sets = await pool.callNow("describeSets", { functionId }).catch(() => null);
    if (!sets) return null;
    const running = new Set(sets.result.flatMap((set) => set.running.map(({ id }) => id)));
    const begun = dispatcher
      .calls(functionId)
      .filter((call) => call.kind === "scheduled" && (call.state === "ended" || running.has(inputIdOf(call))));
    const where = { functionId, kind: "scheduled" as const, id: { notIn: begun.map(({ id }) => id) } };
    return (await db.pendingCall.findFirst({ where, select: { id: true } })) !== null;
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import { WarmcellError } from "../../protocol/errors";
import type { Attempts, Ending } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import type { Output } from "../../protocol/link/functions";
import { Turns } from "../../protocol/turns";
import { Prisma } from "../db/generated/client";
import type { CallKind } from "../db/generated/enums";
import type { Services } from "../services";
import { recordDeliveries } from "../webhooks/outbox";
import { NOT_RUNNING } from "./catalog";
import type { Call, Caller, CallRequest } from "./dispatcher";
import { rowOf } from "./history";

const RETRY_MS = 1_000;
/** Under load, endings and the next calls are dealt with this seldom, so that a spawn rarely waits behind them. */
const CATCH_UP_EVERY_MS = 25;
/** In one statement. Each may have as many bytes as a message allows. */
const ROWS_AT_ONCE = 250;
/** A fraction of a second's work, and more than the dispatcher has. */
export const CANCELLED_AT_ONCE = 5_000;

export type Spawn = CallRequest & { kind: CallKind };

interface Arrival {
  calls: Spawn[];
  /** Written in the same transaction. */
  also: Prisma.PrismaPromise<unknown>[];
  stored(): void;
  failed(error: unknown): void;
}

const bytesOf = (data: Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(data);

/** The database may be restarting. Until it has taken the write, the worker keeps the output. */
export async function insistOn<T>(write: () => Promise<T>): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await write();
    } catch (error) {
      if (attempt === 0) console.error(error);
      await sleep(RETRY_MS);
    }
  }
}

/**
 * One function's spawned calls. All are in PostgreSQL, and the oldest also with the dispatcher. What comes in while one
 * transaction is being written goes into the next together.
 */
export class Backlog implements Caller {
  private readonly active = new Map<string, Call>();
  private readonly turns = new Turns();
  private readonly arrivals: Arrival[] = [];
  private readonly endings: { call: Call; row: Prisma.CallCreateManyInput }[] = [];
  private arriving = 0;
  private lastLoaded = -1n;
  private caughtUpAt = 0;
  private isCatchUpDue = false;

  /** `ended` is not told of those that are cancelled together. */
  constructor(
    private readonly functionId: string,
    public size: number,
    private readonly services: Services,
    private readonly ended: (id: string) => void,
  ) {}

  /** Resolves once they are on disk. */
  async add(calls: Spawn[], also: Arrival["also"] = []): Promise<void> {
    if (this.size + this.arriving + calls.length > functionLimits.spawnedBacklog) {
      const most = functionLimits.spawnedBacklog.toLocaleString("en");
      const remedy = "Wait for some to end, or give it more replicas.";
      throw new WarmcellError("too-large", `A function may have ${most} spawned calls waiting. ${remedy}`);
    }
    this.arriving += calls.length;
    const storing = new Promise<void>((stored, failed) => this.arrivals.push({ calls, also, stored, failed }));
    void this.turns.take("", () => this.writeArrivals());
    await storing.finally(() => (this.arriving -= calls.length));
  }

  /** After a lost reply. Those that were stored the first time may have ended since, and must not run again. */
  async addAgain(calls: Spawn[]): Promise<void> {
    const { db } = this.services;
    const which = { where: { id: { in: calls.map(({ id }) => id) } }, select: { id: true } } as const;
    // The calls of one request are stored all at once, and leave the first table only for the second.
    const isStored = async () => (await db.pendingCall.findFirst(which)) ?? (await db.call.findFirst(which));
    await this.turns.finished();
    if (!(await isStored())) await this.add(calls);
  }

  /** Stores the endings that have come, and gives the dispatcher the calls that there is room for. */
  catchUp(): void {
    if (this.isCatchUpDue) return;
    this.isCatchUpDue = true;
    const work = async (): Promise<void> => {
      this.isCatchUpDue = false;
      const hasEndings = this.endings.length > 0;
      await this.writeEndings();
      await this.load();
      if (hasEndings) this.caughtUpAt = performance.now();
    };
    const waitMs = this.caughtUpAt + CATCH_UP_EVERY_MS - performance.now();
    if (waitMs > 0) setTimeout(() => this.turns.take("", work), waitMs);
    else void this.turns.take("", work);
  }

  /** One call, or with null the oldest `CANCELLED_AT_ONCE`. Returns how many. What has ended stays as it is. */
  cancel(id: string | null, message: string, stopsReplica = false): Promise<number> {
    return this.turns.take("", async () => {
      const { db, dispatcher, webhooks } = this.services;
      await this.writeEndings();
      const ending = JSON.stringify({ kind: "cancelled", message } satisfies Ending);
      const oldest = Prisma.sql`ANY(ARRAY(
        SELECT id FROM "PendingCall" WHERE "functionId" = ${this.functionId} ORDER BY position LIMIT ${CANCELLED_AT_ONCE}))`;
      const [{ count = 0 } = {}] = await db.$queryRaw<{ count: number }[]>`
        WITH gone AS (
          DELETE FROM "PendingCall" WHERE id = ${id ?? oldest}
          RETURNING id, "functionId", kind, method, failures + crashes + 1 AS attempts, "createdAt"
        ), noted AS (
          INSERT INTO "Call" (id, "functionId", kind, method, attempts, "createdAt", ending, "isFailure", "endedAt")
          SELECT *, ${ending}, false, now() FROM gone ON CONFLICT DO NOTHING
        ), due AS (${recordDeliveries(Prisma.sql`SELECT id FROM gone`)})
        SELECT count(*)::int FROM gone`;
      this.size -= count;
      if (count > 0) webhooks.look();
      for (const call of id ? [this.active.get(id) ?? []].flat() : [...this.active.values()]) {
        this.active.delete(call.id);
        dispatcher.remove(call, stopsReplica);
      }
      if (id) this.ended(id);
      await this.load();
      return count;
    });
  }

  output(call: Call, { seq, ending, blob, runMs }: Output, data: Uint8Array): void {
    if (ending) {
      this.endings.push({ call, row: { ...rowOf(call, ending, runMs), result: bytesOf(data), blob: blob ?? null } });
      this.catchUp();
    }
    // The function has become a generator since the call was spawned.
    else this.services.dispatcher.taken(call, seq);
  }

  async retrying({ id }: Call, attempts: Attempts, dueAt: number): Promise<void> {
    const data = { ...attempts, dueAt: new Date(dueAt) };
    await insistOn(() => this.services.db.pendingCall.updateMany({ where: { id }, data }));
  }

  settled(): Promise<void> {
    return this.turns.take("", () => this.writeEndings());
  }

  private async writeArrivals(): Promise<void> {
    const { db, catalog } = this.services;
    const arrivals: Arrival[] = [];
    for (let rows = 0; rows < ROWS_AT_ONCE && this.arrivals[0]; rows += arrivals.at(-1)?.calls.length ?? 0)
      arrivals.push(this.arrivals.shift() as Arrival);
    if (arrivals.length === 0) return;
    try {
      if (!catalog.get(this.functionId)) throw new WarmcellError("not-found", NOT_RUNNING);
      const now = new Date();
      const data = arrivals.flatMap(({ calls }) =>
        calls.map(({ data, blob = null, ...call }) => ({
          ...call,
          blob,
          input: bytesOf(data),
          dueAt: new Date(0),
          createdAt: now,
        })),
      );
      const writing = db.pendingCall.createMany({ data, skipDuplicates: true });
      const also = arrivals.flatMap((arrival) => arrival.also);
      const { count } = also.length > 0 ? (await db.$transaction([writing, ...also]))[0] : await writing;
      this.size += count;
      for (const { stored } of arrivals) stored();
    } catch (error) {
      for (const { failed } of arrivals) failed(error);
      // The rows may be there all the same. With too low a size, the newest calls would never be loaded.
      const where = { functionId: this.functionId };
      if (!(error instanceof WarmcellError)) this.size = await insistOn(() => db.pendingCall.count({ where }));
    }
    this.catchUp();
  }

  private async writeEndings(): Promise<void> {
    for (let left = this.endings.length; left > 0; left -= ROWS_AT_ONCE) await this.writeSomeEndings();
  }

  private async writeSomeEndings(): Promise<void> {
    const { db, dispatcher, webhooks } = this.services;
    const endings = this.endings.splice(0, ROWS_AT_ONCE).filter(({ call }) => this.active.has(call.id));
    if (endings.length === 0) return;
    const ids = [...new Set(endings.map(({ call }) => call.id))];
    const hasJobs = endings.some(({ call }) => call.kind === "job");
    await insistOn(() =>
      db.$transaction([
        db.call.createMany({ data: endings.map(({ row }) => row), skipDuplicates: true }),
        db.pendingCall.deleteMany({ where: { id: { in: ids } } }),
        ...(hasJobs ? [db.$executeRaw(recordDeliveries(Prisma.join(ids)))] : []),
      ]),
    );
    if (hasJobs) webhooks.look();
    for (const { call } of endings) {
      if (!this.active.delete(call.id)) continue;
      this.size--;
      dispatcher.remove(call);
      this.ended(call.id);
    }
  }

  private async load(): Promise<void> {
    const { db, dispatcher, catalog } = this.services;
    const { functionId } = this;
    const take = Math.min(this.size, functionLimits.spawnedAtOnce) - this.active.size;
    if (take <= 0 || !catalog.get(functionId)) return;
    const where = { functionId, position: { gt: this.lastLoaded } };
    const rows = await insistOn(() => db.pendingCall.findMany({ where, orderBy: { position: "asc" }, take }));
    for (const { position, input, blob, createdAt, dueAt, ...row } of rows) {
      const times = { createdAt: createdAt.getTime(), dueAt: dueAt.getTime() };
      const fresh = { hasBegun: false, takenSeq: 0, state: "sent", caller: this } as const;
      const call: Call = { ...row, ...times, ...fresh, data: input, blob: blob ?? undefined };
      this.lastLoaded = position;
      this.active.set(call.id, call);
      dispatcher.add(call);
    }
  }
}

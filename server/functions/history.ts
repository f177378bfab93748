import { hasCode } from "../../protocol/errors";
import { type Ending, isFailure } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import { Turns } from "../../protocol/turns";
import type { Database } from "../db/client";
import type { Prisma } from "../db/generated/client";
import type { Call } from "./dispatcher";

const WRITE_AFTER_MS = 1_000;
/** Of a function's direct calls in that time, this many that failed and this many others are recorded. All are counted. */
const SAMPLE = 25;
const DAY_MS = 24 * 3600 * 1000;

export const rowOf = (call: Call, ending: Ending, runMs: number | undefined): Prisma.CallCreateManyInput => ({
  id: call.id,
  functionId: call.functionId,
  kind: call.kind,
  method: call.method,
  ending: JSON.stringify(ending),
  isFailure: isFailure(ending),
  attempts: call.failures + call.crashes + 1,
  runMs: runMs ?? null,
  createdAt: new Date(call.createdAt),
  endedAt: new Date(),
});

/** For a function that has been deleted meanwhile. */
export const unlessGone = (error: unknown): void => void (hasCode(error, "P2003") || console.error(error));

interface Unwritten {
  succeeded: number;
  failed: number;
  others: Prisma.CallCreateManyInput[];
  failures: Prisma.CallCreateManyInput[];
}

/** Counts calls, and records direct ones for the page. It writes a little later, so that no call waits for it. */
export class History {
  private unwritten = new Map<string, Unwritten>();
  private readonly turns = new Turns();

  constructor(private readonly db: Database) {}

  note(call: Call, ending: Ending, runMs?: number): void {
    if (this.unwritten.size === 0) setTimeout(() => this.flush(), WRITE_AFTER_MS).unref();
    const notes = this.unwritten.get(call.functionId) ?? { succeeded: 0, failed: 0, others: [], failures: [] };
    this.unwritten.set(call.functionId, notes);
    if (isFailure(ending)) notes.failed++;
    else if (ending.kind === "returned") notes.succeeded++;
    const sample = isFailure(ending) ? notes.failures : notes.others;
    if (call.kind === "direct" && sample.length < SAMPLE) sample.push(rowOf(call, ending, runMs));
  }

  flush(): Promise<void> {
    return this.turns.take("", async () => {
      const { unwritten, db } = this;
      this.unwritten = new Map();
      for (const [id, { succeeded, failed, others, failures }] of unwritten) {
        const data = { succeeded: { increment: succeeded }, failed: { increment: failed } };
        await db.function.updateMany({ where: { id }, data }).catch(unlessGone);
        await db.call.createMany({ data: [...others, ...failures], skipDuplicates: true }).catch(unlessGone);
      }
    });
  }

  async removeOld(): Promise<void> {
    const { db } = this;
    const expired = new Date(Date.now() - functionLimits.resultDays * DAY_MS);
    for (const { id: functionId } of await db.function.findMany({ select: { id: true } })) {
      await db.call.deleteMany({ where: { functionId, endedAt: { lt: expired } } });
      for (const isFailure of [true, false]) {
        const where = { functionId, kind: "direct", isFailure } as const;
        const page = { orderBy: { endedAt: "desc" }, skip: functionLimits.recordedCalls } as const;
        const last = await db.call.findFirst({ where, ...page, select: { endedAt: true } });
        if (last) await db.call.deleteMany({ where: { ...where, endedAt: { lt: last.endedAt } } });
      }
    }
  }
}

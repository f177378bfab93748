import { z } from "zod";
import { ending } from "../../protocol/functions/ending";
import { overviewLimits } from "../../protocol/functions/overview-limits";
import { Prisma } from "../db/generated/client";
import type { CallKind } from "../db/generated/enums";
import type { Services } from "../services";
import { inputIdOf } from "./dispatcher";
import { setStates } from "./overview-activity";

const { callsPerPage, messageChars } = overviewLimits;

/** Very many calls can end in one moment, when their app is stopped. */
export const callCursor = z.object({
  endedAt: z.int().nonnegative().max(8e12),
  id: z.string().regex(/^[ -~]{1,200}$/),
});

interface EndedRow {
  id: string;
  kind: CallKind;
  method: string;
  ending: string;
  isFailure: boolean;
  attempts: number;
  runMs: number | null;
  createdAt: Date;
  endedAt: Date;
}

export const parseEnding = (stored: string) => ending.parse(JSON.parse(stored));

/** The newest first. Failures and the rest are each a range of one index, so the number of calls does not matter. */
export async function endedCalls(
  { db }: Services,
  functionId: string,
  onlyFailures: boolean,
  before: z.infer<typeof callCursor> | null,
) {
  const older = before ? Prisma.sql`AND ("endedAt", id) < (${new Date(before.endedAt)}, ${before.id})` : Prisma.empty;
  const newest = Prisma.sql`ORDER BY "endedAt" DESC, id DESC LIMIT ${callsPerPage + 1}`;
  const ranges = (onlyFailures ? [true] : [true, false]).map(
    (isFailure) => Prisma.sql`(
      SELECT id, kind::text, method, ending, "isFailure", attempts, "runMs", "createdAt", "endedAt" FROM "Call"
      WHERE "functionId" = ${functionId} AND "isFailure" = ${isFailure} ${older} ${newest})`,
  );
  const rows = await db.$queryRaw<EndedRow[]>`SELECT * FROM (${Prisma.join(ranges, " UNION ALL ")}) calls ${newest}`;
  const calls = rows.slice(0, callsPerPage).map(({ ending: stored, createdAt, endedAt, ...row }) => {
    const { kind: outcome, message = "" } = parseEnding(stored);
    const times = { createdAt: createdAt.getTime(), endedAt: endedAt.getTime() };
    return { ...row, ...times, outcome, message: message.slice(0, messageChars) };
  });
  const last = rows.length > callsPerPage ? calls.at(-1) : undefined;
  return { calls, next: last ? { endedAt: last.endedAt, id: last.id } : null };
}

/** Those that run, and then the oldest. Of a long backlog, only the part that is in memory is listed. */
export async function unfinishedCalls(services: Services, functionId: string, skip: number) {
  const runs = new Map(
    (await setStates(services, functionId))?.flatMap(({ running }) => running.map((run) => [run.id, run])),
  );
  const all = services.dispatcher
    .calls(functionId)
    .filter(({ state }) => state === "sent" || state === "delayed")
    .map((call) => ({ call, run: runs.get(inputIdOf(call)) }))
    .sort((a, b) => Number(!a.run) - Number(!b.run) || a.call.createdAt - b.call.createdAt);
  const calls = all.slice(skip, skip + callsPerPage).map(({ call, run }) => ({
    id: call.id,
    kind: call.kind,
    method: call.method,
    attempts: call.failures + call.crashes + 1,
    createdAt: call.createdAt,
    startedAt: run?.startedAt ?? null,
    retriesAt: call.state === "delayed" ? call.dueAt : null,
  }));
  const listed = all.filter(({ call }) => call.kind !== "direct").length;
  return {
    calls,
    next: all.length > skip + callsPerPage ? skip + callsPerPage : null,
    unlisted: Math.max(0, services.spawned.count(functionId) - listed),
    now: Date.now(),
  };
}

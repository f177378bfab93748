import { z } from "zod";
import type { LogEntry } from "../../protocol/functions/log";
import { overviewLimits } from "../../protocol/functions/overview-limits";
import { recordId } from "../../protocol/ids";
import { Changes } from "../async/changes";
import { Prisma } from "../db/generated/client";
import type { Services } from "../services";

/** So that finding the end of a long log does not read all of it. */
const MOST_CHUNKS = 5_000;
/** Nothing tells a reader that the app has stopped, or has a new function. */
const RECHECK_MS = 1_000;

export const logRequest = z.object({
  functionId: recordId.optional(),
  /** The `end` of the last answer. With it, the answer waits a while for news. Without, it is the end of the log. */
  after: z.int().nonnegative().optional(),
  chars: z.int().positive().max(overviewLimits.logChars).default(overviewLimits.logChars),
});
type LogRequest = z.infer<typeof logRequest>;

/** Chunks are written one at a time, so one number is a place in the logs of all functions. */
async function readOnce({ db }: Services, appId: string, { functionId, after, chars }: LogRequest) {
  const order = Prisma.raw(after === undefined ? "DESC" : "ASC");
  const chunks = await db.$queryRaw<{ id: bigint; name: string; entries: string }[]>`
    SELECT id, name, entries FROM (
      SELECT c.id, f.name, sum(c.chars) OVER (ORDER BY c.id ${order}) - c.chars AS before FROM "Function" f, LATERAL (
        SELECT id, chars FROM "LogChunk" WHERE "functionId" = f.id AND id > ${after ?? 0}
        ORDER BY id ${order} LIMIT ${MOST_CHUNKS}
      ) c WHERE f."appId" = ${appId} ${functionId ? Prisma.sql`AND f.id = ${functionId}` : Prisma.empty}
      ORDER BY c.id ${order} LIMIT ${MOST_CHUNKS}
    ) chosen JOIN "LogChunk" USING (id) WHERE before < ${chars} ORDER BY id`;
  const entries = chunks.flatMap(({ name, entries }) =>
    (JSON.parse(entries) as LogEntry[]).map((entry) => ({ ...entry, functionName: name })),
  );
  return { entries: entries.sort((a, b) => a.at - b.at), end: Number(chunks.at(-1)?.id ?? after ?? 0) };
}

/** `isOver` once the app has stopped and all has been read. */
export async function readLogs(services: Services, appId: string, request: LogRequest, signal?: AbortSignal) {
  const { db, logs, catalog, runtimes } = services;
  const news = new Changes();
  const notify = (): void => news.notify();
  const functionIds = catalog.all().flatMap(({ id, app }) => (app.id === appId ? id : []));
  const timer = setInterval(notify, RECHECK_MS);
  const deadline = Date.now() + overviewLimits.logWaitMs;
  for (const id of functionIds) logs.written.on(id, notify);
  try {
    for await (const _ of news.watch(signal)) {
      const app = await db.app.findUnique({ where: { id: appId }, select: { stoppedAt: true } });
      const hasEnded = app?.stoppedAt !== null && !runtimes.ofApps().some(({ status }) => status.appId === appId);
      if (hasEnded) await logs.flush();
      const read = await readOnce(services, appId, request);
      const isOver = hasEnded && read.entries.length === 0;
      if (request.after === undefined || read.entries.length > 0 || isOver || Date.now() > deadline)
        return { ...read, isOver };
    }
    return { entries: [], end: request.after ?? 0, isOver: false };
  } finally {
    clearInterval(timer);
    for (const id of functionIds) logs.written.off(id, notify);
  }
}

import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { sandboxLimits } from "../../protocol/sandbox/limits";
import { poolDefinition, poolSize } from "../../protocol/sandbox/pool";
import { sandboxName, tags } from "../../protocol/sandbox/spec";
import type { Prisma } from "../db/generated/client";
import { objectName } from "../projects/names";
import type { Services } from "../services";
import { editingWorkspace, router, viewingWorkspace } from "../trpc";
import { parseTags, progressOf, recordOf, storedTags } from "./record";
import { throughRestarts } from "./restarts";

/** Enough to know a command by. */
const SHOWN_CHARS = 2_000;

const byId = z.object({ id: recordId });
const byName = z.object({ appName: objectName, name: sandboxName });

/** The newest come first. */
async function describe({ db, sandboxes }: Services, where: Prisma.AppSandboxWhereInput, take?: number) {
  const rows = await db.appSandbox.findMany({ where, take, include: { app: true }, orderBy: { createdAt: "desc" } });
  return rows.map((row) => {
    const record = sandboxes.running.get(row.id) ?? recordOf(row);
    const quoted = record.spec.argv.map((word) => (/^[\w./:=@%+,-]+$/.test(word) ? word : `'${word}'`));
    return {
      id: row.id,
      name: row.name,
      appName: row.app.name,
      tags: parseTags(row.tags),
      command: quoted.join(" ").slice(0, SHOWN_CHARS),
      isPooled: record.poolId !== null,
      createdAt: row.createdAt.getTime(),
      stoppedAt: record.status?.stoppedAt ?? null,
      expiresAt: record.status?.expiresAt ?? null,
      ...progressOf(record),
    };
  });
}

export const sandboxRouter = router({
  /** Those that run and have all these tags, apart from those that wait in a pool. */
  list: viewingWorkspace
    .input(z.object({ appId: recordId.optional(), tags: tags.default({}) }))
    .query(({ ctx, input: { appId, tags } }) => {
      const app = { id: appId, workspaceId: ctx.workspaceId };
      return describe(ctx, { app, stoppedAt: null, poolId: null, tags: { hasEvery: storedTags(tags) } });
    }),

  overview: viewingWorkspace.query(async ({ ctx }) => {
    const app = { workspaceId: ctx.workspaceId };
    const running = await describe(ctx, { app, stoppedAt: null });
    const ended = await describe(ctx, { app, stoppedAt: { not: null } }, sandboxLimits.listed);
    return { running: running.filter(({ id }) => !ended.some((other) => other.id === id)), ended };
  }),

  get: viewingWorkspace.input(byId).query(async ({ ctx, input: { id } }) => {
    await ctx.sandboxes.find(ctx.workspaceId, id);
    return (await describe(ctx, { id }))[0] as Awaited<ReturnType<typeof describe>>[number];
  }),

  byName: viewingWorkspace.input(byName).query(async ({ ctx: { db, workspaceId }, input: { appName, name } }) => {
    const where = { runningName: name, app: { workspaceId, name: appName } };
    const row = await db.appSandbox.findFirst({ where, orderBy: { createdAt: "desc" } });
    if (!row) throw new WarmcellError("not-found", `No sandbox named ${name} is running in the app ${appName}.`);
    return { id: row.id };
  }),

  /** The end of what its entry command has printed, with secrets masked, or of why it did not start. */
  log: viewingWorkspace.input(byId).query(async ({ ctx: { sandboxes, pool, workspaceId }, input: { id } }) => {
    const { status } = await sandboxes.find(workspaceId, id);
    const { result } = await throughRestarts(pool, () => pool.call("readEntryLog", { sandboxId: id }));
    return result || (status?.stop?.log ?? "");
  }),

  setTags: editingWorkspace.input(byId.extend({ tags })).mutation(async ({ ctx, input: { id, tags } }) => {
    await ctx.sandboxes.find(ctx.workspaceId, id);
    await ctx.db.appSandbox.update({ where: { id }, data: { tags: storedTags(tags) } });
  }),

  /** Answers when it has stopped. */
  terminate: editingWorkspace.input(byId).mutation(async ({ ctx: { sandboxes, workspaceId }, input: { id } }) => {
    const record = await sandboxes.find(workspaceId, id);
    await sandboxes.terminate(id);
    return progressOf(record);
  }),
});

export const sandboxPoolRouter = router({
  define: editingWorkspace
    .input(z.object({ appId: recordId, name: sandboxName, definition: poolDefinition }))
    .mutation(async ({ ctx, input: { appId, name, definition } }) => ({
      id: await ctx.sandboxPools.define(ctx.workspaceId, appId, name, definition),
    })),

  byName: viewingWorkspace.input(byName).query(async ({ ctx: { db, workspaceId }, input: { appName, name } }) => {
    const where = { name, app: { workspaceId, name: appName } };
    const row = await db.sandboxPool.findFirst({ where, orderBy: { app: { createdAt: "desc" } } });
    if (!row) throw new WarmcellError("not-found", `There is no pool named ${name} in the app ${appName}.`);
    return { id: row.id };
  }),

  get: viewingWorkspace.input(byId).query(({ ctx, input }) => {
    const { definition, counts, problem } = ctx.sandboxPools.get(ctx.workspaceId, input.id);
    return { size: definition.size, ...counts, problem };
  }),

  resize: editingWorkspace
    .input(byId.extend({ size: poolSize }))
    .mutation(({ ctx: { sandboxPools, workspaceId }, input: { id, size } }) =>
      sandboxPools.resize(sandboxPools.get(workspaceId, id), size),
    ),

  remove: editingWorkspace
    .input(byId)
    .mutation(({ ctx: { sandboxPools, workspaceId }, input }) =>
      sandboxPools.remove(sandboxPools.get(workspaceId, input.id)),
    ),
});

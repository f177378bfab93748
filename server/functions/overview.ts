// What a function's page reads and does.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { type FunctionSpec, parseSpec, takesRequests } from "../../protocol/functions/spec";
import { recordId } from "../../protocol/ids";
import type { Database } from "../db/client";
import { editingWorkspace, viewingWorkspace } from "../trpc";
import { routingOf, scalingOf } from "./catalog";
import { activityOf } from "./overview-activity";
import { callCursor, endedCalls, parseEnding, unfinishedCalls } from "./overview-calls";
import { describeReplica } from "./overview-replicas";

export const onFunction = viewingWorkspace
  .input(z.object({ functionId: recordId }))
  .use(async ({ ctx, input, next }) => {
    const where = { id: input.functionId, app: { workspaceId: ctx.workspaceId } };
    const stored = await ctx.db.function.findFirst({ where, include: { app: true } });
    if (!stored) throw new WarmcellError("not-found", "There is no such function.");
    return next({ ctx: { stored } });
  });

/** What has no name was made by the program. */
async function environmentOf(db: Database, workspaceId: string, { container }: Pick<FunctionSpec, "container">) {
  const named = (ids: string[]) =>
    ({ where: { workspaceId, id: { in: ids } }, select: { id: true, name: true } }) as const;
  const [[image], volumes, secrets] = await Promise.all([
    db.image.findMany(named(container.imageId ? [container.imageId] : [])),
    db.volume.findMany(named(container.volumes.map(({ volumeId }) => volumeId))),
    db.secret.findMany(named(container.secretIds)),
  ]);
  const nameOf = (volumeId: string) => volumes.find(({ id }) => id === volumeId)?.name ?? null;
  return {
    image: image ?? null,
    volumes: container.volumes.map((mount) => ({ ...mount, name: nameOf(mount.volumeId) })),
    secrets: secrets.map(({ name }) => name),
  };
}

export const functionOverview = {
  overview: onFunction.query(async ({ ctx }) => {
    const { id, name, app, succeeded, failed, nextRunAt } = ctx.stored;
    const live = ctx.catalog.get(id);
    const { code: _code, ...spec } = parseSpec(ctx.stored.spec);
    const [environment, versions, { runs, statuses, counts, obstacles, autoscaler, ...traffic }] = await Promise.all([
      environmentOf(ctx.db, ctx.workspaceId, spec),
      ctx.db.appVersion.findMany({ where: { appId: app.id }, select: { id: true, number: true } }),
      activityOf(ctx, id),
    ]);
    const replicas = [...statuses.map(describeReplica), ...ctx.stoppedReplicas.of(id)];
    return {
      id,
      name,
      app: { id: app.id, name: app.name, hasStopped: app.stoppedAt !== null },
      isLive: live !== undefined,
      spec,
      environment,
      /** As it is in force, with `update_autoscaler`. */
      scaling: live ? scalingOf(live, "") : spec.scaling,
      /** Null while the worker is away. */
      autoscaler,
      scaledInstances: [...(live?.overrides.keys() ?? [])].filter(Boolean).length,
      nextRunAt: nextRunAt?.getTime() ?? null,
      counts: { ...counts, succeeded, failed },
      obstacles,
      /** As it is in force. Null unless it takes requests. */
      routing: live && takesRequests(live.spec) ? routingOf(live) : null,
      /** They are part of `counts`. */
      requests: traffic.requests,
      /** While older replicas take requests: the part that goes to the current version. */
      rolloutShare: traffic.rolloutShare,
      replicas: [...new Map(replicas.map((replica) => [replica.id, replica])).values()].map((replica) => ({
        ...replica,
        version: versions.find((version) => version.id === replica.versionId)?.number ?? null,
        aside: traffic.aside.get(replica.id) ?? null,
        running: runs.filter(({ replicaId }) => replicaId === replica.id).length,
      })),
      now: Date.now(),
    };
  }),

  endedCalls: onFunction
    .input(z.object({ onlyFailures: z.boolean().default(false), before: callCursor.nullable().default(null) }))
    .query(({ ctx, input }) => endedCalls(ctx, ctx.stored.id, input.onlyFailures, input.before)),

  scalingEvents: onFunction
    .input(z.object({ before: z.int().nullable().default(null) }))
    .query(({ ctx, input }) => ctx.scalingEvents.page(ctx.stored.id, input.before)),

  unfinishedCalls: onFunction
    .input(z.object({ skip: z.int().nonnegative().default(0) }))
    .query(({ ctx, input }) => unfinishedCalls(ctx, ctx.stored.id, input.skip)),

  /** Its whole message and traceback. Never its value. */
  ending: onFunction.input(z.object({ callId: callCursor.shape.id })).query(async ({ ctx, input }) => {
    const where = { id: input.callId, functionId: ctx.stored.id };
    const call = await ctx.db.call.findFirst({ where, select: { ending: true } });
    if (!call) throw new WarmcellError("not-found", "That call is no longer kept.");
    return parseEnding(call.ending);
  }),

  /** Its calls go to another. Answers when it has stopped. */
  stopReplica: editingWorkspace.input(z.object({ replicaId: recordId })).mutation(async ({ ctx, input }) => {
    const sandbox = await ctx.shells.find(ctx.workspaceId, input.replicaId);
    if (!sandbox?.status.replica) throw new WarmcellError("not-found", "That replica is no longer running.");
    await ctx.pool.call("stopSandbox", { sandboxId: input.replicaId, stop: { reason: "user" } });
  }),
};

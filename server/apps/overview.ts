// What the pages of apps and `warmcell app` read.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { overviewLimits } from "../../protocol/functions/overview-limits";
import { parseSpec } from "../../protocol/functions/spec";
import { recordId } from "../../protocol/ids";
import { isEnding } from "../../protocol/sandbox/status";
import type { App, Prisma } from "../db/generated/client";
import { activityOf } from "../functions/overview-activity";
import type { Services } from "../services";
import { viewingWorkspace } from "../trpc";
import { logRequest, readLogs } from "./overview-logs";

const onApp = viewingWorkspace
  .input(z.object({ appId: recordId }))
  .use(async ({ ctx, input, next }) => next({ ctx: { app: await ctx.apps.require(ctx.workspaceId, input.appId) } }));

const versionFacts = { number: true, tag: true, createdAt: true } as const;
const limit = `A list has from 1 to ${overviewLimits.apps.toLocaleString("en")} apps.`;

function describeApp({ runtimes }: Services, { id, name, deployedName, isDetached, createdAt, stoppedAt }: App) {
  const live = runtimes.ofApps().filter(({ status }) => status.appId === id && !isEnding(status));
  const replicas = live.filter(({ status }) => status.replica).length;
  const running = deployedName !== null ? "deployed" : isDetached ? "detached" : "running";
  return {
    id,
    name,
    state: stoppedAt ? ("stopped" as const) : (running as "deployed" | "detached" | "running"),
    isTemporary: deployedName === null,
    createdAt: createdAt.getTime(),
    stoppedAt: stoppedAt?.getTime() ?? null,
    replicas,
    sandboxes: live.length - replicas,
  };
}

const describeVersion = ({ number, tag, createdAt }: Prisma.AppVersionGetPayload<{ select: typeof versionFacts }>) => ({
  number,
  tag,
  createdAt: createdAt.getTime(),
});

export const appOverview = {
  /** The deployed ones, the others that run, and then the last to have stopped. */
  list: viewingWorkspace
    .input(z.object({ limit: z.int(limit).min(1, limit).max(overviewLimits.apps, limit) }))
    .query(async ({ ctx, input }) => {
      const rows = await ctx.db.app.findMany({
        where: { workspaceId: ctx.workspaceId },
        orderBy: [{ stoppedAt: { sort: "desc", nulls: "first" } }, { deployedName: "asc" }, { createdAt: "desc" }],
        include: { versions: { select: versionFacts, orderBy: { number: "desc" }, take: 1 } },
        take: input.limit + 1,
      });
      const live = ctx.catalog.all();
      const apps = rows.slice(0, input.limit).map(async ({ versions: [version], ...app }) => {
        const own = live.filter((one) => one.app.id === app.id);
        const activities = await Promise.all(own.map(({ id }) => activityOf(ctx, id)));
        return {
          ...describeApp(ctx, app),
          version: version ? describeVersion(version) : null,
          functions: own.length,
          waiting: activities.reduce((sum, { counts }) => sum + counts.waiting, 0),
          obstacles: [...new Set(activities.flatMap(({ obstacles }) => obstacles.map(({ kind }) => kind)))],
        };
      });
      return { apps: await Promise.all(apps), hasMore: rows.length > input.limit, now: Date.now() };
    }),

  /** By its id or its name. A deployed app comes first, then one that runs, then the last to have stopped. */
  find: viewingWorkspace
    .input(z.object({ app: z.string().regex(/^\P{Cc}{1,200}$/u, "That is not the name or the id of an app.") }))
    .query(async ({ ctx, input: { app: given } }) => {
      const [app, other] = await ctx.db.app.findMany({
        where: { workspaceId: ctx.workspaceId, OR: [{ id: given }, { name: given }] },
        orderBy: [{ stoppedAt: { sort: "desc", nulls: "first" } }, { deployedName: "asc" }],
        take: 2,
      });
      const remedy = "`warmcell app list` shows the apps, and their ids.";
      if (!app) throw new WarmcellError("not-found", `There is no app ${given}. ${remedy}`);
      if (app.deployedName === null && other?.stoppedAt === null)
        throw new WarmcellError("conflict", `Several apps named ${given} are running. ${remedy}`);
      return describeApp(ctx, app);
    }),

  overview: onApp.query(async ({ ctx }) => {
    const where = { appId: ctx.app.id };
    const [version, rows] = await Promise.all([
      ctx.db.appVersion.findFirst({ where, select: versionFacts, orderBy: { number: "desc" } }),
      ctx.db.function.findMany({ where, orderBy: { name: "asc" } }),
    ]);
    const functions = rows.map(async ({ id, name, versionId, succeeded, failed, nextRunAt, spec }) => {
      const { isClass, container } = parseSpec(spec);
      const { counts, obstacles, statuses } = await activityOf(ctx, id);
      return {
        id,
        name,
        isClass,
        isLive: versionId !== null,
        gpu: container.gpu,
        nextRunAt: nextRunAt?.getTime() ?? null,
        counts: { ...counts, succeeded, failed },
        obstacles: obstacles.map(({ kind }) => kind),
        replicas: statuses.map(({ id, state, createdAt }) => ({ id, state, createdAt })),
      };
    });
    return {
      ...describeApp(ctx, ctx.app),
      version: version && describeVersion(version),
      functions: await Promise.all(functions),
      now: Date.now(),
    };
  }),

  /** The newest first, each with the names of the functions that differ from the version before it. */
  versions: onApp.query(async ({ ctx }) => {
    const select = { ...versionFacts, functions: true };
    const rows = await ctx.db.appVersion.findMany({
      where: { appId: ctx.app.id },
      select,
      orderBy: { number: "desc" },
    });
    const specs = rows.map(
      ({ functions }) =>
        new Map((JSON.parse(functions) as { name: string }[]).map((spec) => [spec.name, JSON.stringify(spec)])),
    );
    return rows.map((row, index) => {
      const now = specs[index] ?? new Map<string, string>();
      const before = specs[index + 1] ?? (row.number === 1 ? new Map<string, string>() : null);
      const names = [...now.keys()];
      const changes = before && {
        added: names.filter((name) => !before.has(name)),
        changed: names.filter((name) => before.has(name) && before.get(name) !== now.get(name)),
        removed: [...before.keys()].filter((name) => !now.has(name)),
      };
      return { ...describeVersion(row), functions: names.length, changes };
    });
  }),

  logs: onApp.input(logRequest).query(({ ctx, input, signal }) => readLogs(ctx, ctx.app.id, input, signal)),
};

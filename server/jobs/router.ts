// What the Jobs view of a function's page reads and does.
import { z } from "zod";
import { overviewLimits } from "../../protocol/functions/overview-limits";
import { recordId } from "../../protocol/ids";
import { jobLimits, webhookLimits } from "../../protocol/jobs/limits";
import { onFunction } from "../functions/overview";
import { editingWorkspace, owningWorkspace, router } from "../trpc";
import { statesOf } from "./states";

const { perPage } = jobLimits;
const cursor = z.object({ createdAt: z.int().nonnegative().max(8e12), id: recordId });
const ofFunction = z.object({ functionId: recordId });
const ofJob = z.object({ jobId: recordId });

function before({ createdAt: ms, id }: z.infer<typeof cursor>) {
  const createdAt = new Date(ms);
  return { createdAt: { lte: createdAt }, NOT: { createdAt, id: { gte: id } } };
}

export const jobRouter = router({
  /** The newest first. */
  list: onFunction.input(z.object({ before: cursor.nullable().default(null) })).query(async ({ ctx, input }) => {
    const rows = await ctx.db.job.findMany({
      where: { functionId: ctx.stored.id, ...(input.before && before(input.before)) },
      orderBy: [{ createdAt: "desc" }, { id: "desc" }],
      include: { delivery: true },
      take: perPage + 1,
    });
    const page = rows.slice(0, perPage);
    const states = await statesOf(
      ctx,
      page.map(({ id }) => id),
    );
    const jobs = page.flatMap(({ id, method, webhook, createdAt, delivery }) => {
      const state = states.get(id);
      if (!state) return [];
      const { status, progress, ending, runMs } = state;
      return {
        ...{ id, method, status, progress, runMs, createdAt: createdAt.getTime() },
        message: ending?.message?.slice(0, overviewLimits.messageChars) ?? "",
        /** The rest of its address may be a secret. */
        webhookOrigin: webhook && new URL(webhook).origin,
        delivery: delivery && { ...delivery, dueAt: delivery.dueAt?.getTime() ?? null },
      };
    });
    const last = rows.length > perPage ? page.at(-1) : undefined;
    return { jobs, next: last ? { createdAt: last.createdAt.getTime(), id: last.id } : null, now: Date.now() };
  }),

  /** At its webhook. The newest first. */
  attempts: onFunction.input(ofJob).query(async ({ ctx, input }) => {
    const attempts = await ctx.db.deliveryAttempt.findMany({
      where: { jobId: input.jobId, delivery: { job: { functionId: ctx.stored.id } } },
      orderBy: { id: "desc" },
      take: webhookLimits.shownAttempts,
    });
    return attempts.map(({ id, at, tookMs, status, problem }) => ({
      ...{ id: String(id), at: at.getTime() },
      ...{ tookMs, status, problem },
    }));
  }),

  sendAgain: editingWorkspace
    .input(ofJob)
    .mutation(({ ctx, input }) => ctx.webhooks.sendAgain(ctx.workspaceId, input.jobId)),

  webhookSettings: onFunction.query(async ({ ctx: { db, workspaceId, userId, webhooks } }) => ({
    allowsPrivate: await webhooks.allowsPrivate(workspaceId),
    role: (await db.member.findFirst({ where: { workspaceId, userId } }))?.role ?? "viewer",
  })),

  signingSecret: editingWorkspace
    .input(ofFunction)
    .query(({ ctx, input }) => ctx.webhooks.secrets.current(ctx.workspaceId, input.functionId)),

  rotateSigningSecret: editingWorkspace
    .input(ofFunction)
    .mutation(({ ctx, input }) => ctx.webhooks.secrets.rotate(ctx.workspaceId, input.functionId)),

  /** For the whole workspace, from each delivery's next attempt. */
  allowPrivateWebhooks: owningWorkspace.input(z.object({ isOn: z.boolean() })).mutation(async ({ ctx, input }) => {
    await ctx.db.workspace.update({ where: { id: ctx.workspaceId }, data: { allowsPrivateWebhooks: input.isOn } });
  }),
});

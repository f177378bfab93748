import { z } from "zod";
import { recordId } from "../../protocol/ids";
import { describeBase } from "../../protocol/image/describe";
import { recipe } from "../../protocol/image/recipe";
import { UNBUILT } from "../../protocol/image/status";
import { projectsUsing, refuseIfAppsUse } from "../projects/attachments";
import { objectName } from "../projects/names";
import { editingProject, editingWorkspace, router, viewingWorkspace } from "../trpc";
import { parseRecipe } from "./images";
import { programProcedures } from "./program-procedures";

const byId = z.object({ id: recordId });

export const imageRouter = router({
  ...programProcedures,

  list: viewingWorkspace.query(async ({ ctx: { db, pool, workspaceId } }) => {
    const usersOf = await projectsUsing(db, workspaceId);
    const images = await db.image.findMany({ where: { workspaceId, name: { not: null } }, orderBy: { name: "asc" } });
    const { result: statuses } = await pool.call("imageStatuses", { ids: images.map(({ id }) => id) });
    return images.map(({ id, name, recipe }) => {
      const { base, steps } = parseRecipe(recipe);
      const status = statuses[id] ?? UNBUILT;
      return {
        id,
        name: name ?? "",
        base: describeBase(base),
        stepCount: steps.length,
        ...status,
        projects: usersOf(id),
      };
    });
  }),

  get: viewingWorkspace.input(byId).query(({ ctx, input }) => ctx.images.find(ctx.workspaceId, input.id)),

  save: editingWorkspace
    .input(z.object({ id: recordId.optional(), name: objectName, recipe }))
    .mutation(({ ctx, input }) => ctx.images.save(ctx.workspaceId, input)),

  /** Answers once the build has begun. `watch` tells how it goes. */
  build: editingWorkspace
    .input(byId.extend({ withoutCache: z.boolean().default(false) }))
    .mutation(({ ctx, input }) => ctx.images.build(ctx.workspaceId, input.id, input.withoutCache)),

  cancel: editingWorkspace.input(byId).mutation(async ({ ctx, input: { id } }) => {
    await ctx.images.find(ctx.workspaceId, id);
    await ctx.pool.call("cancelImageBuild", { id });
  }),

  /** The image's status, and the log of its last build as it grows. */
  watch: viewingWorkspace.input(byId).subscription(async function* ({ ctx, input: { id }, signal }) {
    await ctx.images.find(ctx.workspaceId, id);
    for await (const update of ctx.images.watch(id, signal)) {
      yield update;
      await ctx.drained();
    }
  }),

  /** Makes a new image of the filesystem of the project's runtime, which must be running. */
  saveRuntime: editingProject
    .input(z.object({ name: objectName }))
    .mutation(({ ctx: { images, project }, input }) => images.saveRuntime(project.workspaceId, project.id, input.name)),

  remove: editingWorkspace.input(byId).mutation(async ({ ctx, input: { id } }) => {
    const { name } = (await ctx.db.image.findFirst({ where: { id, workspaceId: ctx.workspaceId } })) ?? {};
    await refuseIfAppsUse(ctx, ctx.workspaceId, [id], name ? `The image ${name}` : "The image");
    await ctx.images.remove(ctx.workspaceId, id);
  }),
});

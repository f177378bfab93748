import { z } from "zod";
import { parseDotenv } from "../../protocol/dotenv";
import { recordId } from "../../protocol/ids";
import { secretLimits, UNMASKED, variableName, variableValue } from "../../protocol/secret";
import { detachFromProjects, projectsUsing, refuseIfAppsUse } from "../projects/attachments";
import { objectName } from "../projects/names";
import { editingWorkspace, router, viewingWorkspace } from "../trpc";

const variablesWith = <Value extends z.ZodType>(value: Value) =>
  z
    .array(z.object({ name: variableName, value }))
    .min(1, "A secret needs at least one variable.")
    .max(secretLimits.variables, `A secret may have ${secretLimits.variables} variables at most.`);

export const secretRouter = router({
  /** Names only. No procedure gives out a value. */
  list: viewingWorkspace.query(async ({ ctx: { db, workspaceId } }) => {
    const usersOf = await projectsUsing(db, workspaceId);
    const named = { workspaceId, name: { not: null } };
    const images = await db.image.findMany({ where: named, select: { name: true, recipe: true } });
    const buckets = await db.volume.findMany({ where: { ...named, bucket: { not: null } } });
    const secrets = await db.secret.findMany({ where: named, orderBy: { name: "asc" } });
    return secrets.map(({ id, name, variables, createdAt, updatedAt }) => ({
      id,
      name: name ?? "",
      variables,
      createdAt: createdAt.getTime(),
      updatedAt: updatedAt.getTime(),
      projects: usersOf(id),
      // Ids are random, so one that is in the text is meant.
      neededBy: [
        ...images.flatMap((image) => (image.recipe.includes(id) ? `the image ${image.name}` : [])),
        ...buckets.flatMap((volume) => (volume.bucket?.includes(id) ? `the bucket ${volume.name}` : [])),
      ],
    }));
  }),

  save: editingWorkspace
    .input(
      z.object({
        id: recordId.optional(),
        name: objectName,
        variables: variablesWith(variableValue.nullable()),
      }),
    )
    .mutation(async ({ ctx, input }) => {
      const saved = await ctx.secrets.save(ctx.workspaceId, input);
      await ctx.dispatcher.sets.refreshUsersOf(saved.id);
      return saved;
    }),

  /** For a program's own variables. It is not listed, and is deleted once nothing has used it for a while. */
  saveUnnamed: editingWorkspace
    .input(z.object({ variables: variablesWith(variableValue), isMasked: z.boolean().default(true) }))
    .mutation(({ ctx, input }) => {
      const variables = Object.fromEntries(input.variables.map(({ name, value }) => [name, value]));
      if (!input.isMasked) variables[UNMASKED] = Object.keys(variables).sort().join(" ");
      return ctx.secrets.unnamed(ctx.workspaceId, variables);
    }),

  /** Reads a file for the SDK as the page does. Nothing is stored. */
  readDotenv: editingWorkspace
    .input(z.object({ content: z.base64() }))
    .mutation(({ input }) => [...parseDotenv(Buffer.from(input.content, "base64"))]),

  remove: editingWorkspace.input(z.object({ id: recordId })).mutation(async ({ ctx, input: { id } }) => {
    const { db, workspaceId } = ctx;
    const secret = await db.secret.findFirst({ where: { id, workspaceId } });
    if (!secret) return;
    const buckets = await db.volume.findMany({ where: { workspaceId, bucket: { contains: id } } });
    const ids = [id, ...buckets.map((bucket) => bucket.id)];
    await refuseIfAppsUse(ctx, workspaceId, ids, secret.name ? `The secret ${secret.name}` : "The secret");
    await detachFromProjects(db, workspaceId, id);
    await db.secret.deleteMany({ where: { id, workspaceId } });
  }),
});

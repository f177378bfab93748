// What the SDK needs of images beyond what the page does.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { imageLimits } from "../../protocol/image/limits";
import { contentHash, recipe } from "../../protocol/image/recipe";
import { logPosition, UNBUILT } from "../../protocol/image/status";
import { readRecipeText } from "../../protocol/image/text";
import { FILE_CHUNK_BYTES } from "../../protocol/link/files";
import { linkMethod } from "../clients/method";
import { objectName } from "../projects/names";
import { editingWorkspace, viewingWorkspace } from "../trpc";

export const programProcedures = {
  /** What `debian_slim` can stand on. An engine is looked for only if the managed base has another Python. */
  ground: viewingWorkspace
    .input(z.object({ python: z.string().nullable() }))
    .query(async ({ ctx: { pool }, input }) => {
      const { result: python } = await pool.call("managedPython", null);
      const needsEngine = input.python !== null && input.python !== python;
      const useEngine = needsEngine && (await pool.call("hasEngine", null)).result;
      return { python, useEngine, isolated: (await pool.connected()).isolated };
    }),

  /** Counts as a use of an unnamed one. */
  find: editingWorkspace
    .input(z.union([z.object({ id: recordId }), z.object({ name: objectName })]))
    .mutation(async ({ ctx: { db, images, workspaceId }, input }) => {
      if ("id" in input) await images.touch(workspaceId, input.id);
      const row = await db.image.findFirst({ where: { workspaceId, ...input } });
      if (row) return images.find(workspaceId, row.id);
      const which = "id" in input ? `with the id ${input.id}` : `named ${input.name}`;
      throw new WarmcellError("not-found", `There is no image ${which}.`);
    }),

  /** A requirements file or a Dockerfile, read as the page does. */
  readText: editingWorkspace
    .input(z.object({ name: z.string(), content: z.base64() }))
    .mutation(({ input }) => readRecipeText(input.name, Buffer.from(input.content, "base64"))),

  missingFiles: editingWorkspace
    .input(z.object({ hashes: z.array(contentHash).max(imageLimits.files) }))
    .mutation(async ({ ctx: { pool, workspaceId }, input: { hashes } }) => {
      return (await pool.call("missingImageFiles", { workspaceId, hashes })).result;
    }),

  /** It is not listed, and is deleted once nothing has used it for a while. */
  saveUnnamed: editingWorkspace
    .input(z.object({ recipe }))
    .mutation(async ({ ctx, input }) => ({ id: await ctx.images.unnamed(ctx.workspaceId, input.recipe) })),

  status: viewingWorkspace.input(z.object({ id: recordId })).query(async ({ ctx, input: { id } }) => {
    await ctx.images.find(ctx.workspaceId, id);
    return (await ctx.pool.call("imageStatuses", { ids: [id] })).result[id] ?? UNBUILT;
  }),

  /** `watch` for plain HTTP. With `after`, it waits a while for something new. */
  log: viewingWorkspace
    .input(z.object({ id: recordId, after: logPosition.nullable() }))
    .query(async ({ ctx, input }) => {
      await ctx.images.find(ctx.workspaceId, input.id);
      return (await ctx.pool.call("readImageLog", input)).result;
    }),
};

export const imageLinkMethods = {
  /** Small files, one after another in the payload. Gives their hashes. */
  addImageFiles: linkMethod(
    z.object({ sizes: z.array(z.int().nonnegative()).max(imageLimits.filesAtOnce) }),
    async ({ services, workspaceId }, { sizes }, payload) => {
      if (payload.length > 2 * FILE_CHUNK_BYTES || sizes.reduce((sum, size) => sum + size, 0) !== payload.length)
        throw new WarmcellError("invalid", "The files are too large to be sent together, or their sizes are wrong.");
      return services.pool.call("addImageFiles", { workspaceId, sizes }, payload);
    },
  ),
};

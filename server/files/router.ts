import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { limits } from "../../protocol/limits";
import { searchQuery } from "../../protocol/link/files";
import { entryPath, folderPath, isNotebookPath } from "../../protocol/paths";
import { editingProject, router, viewingProject } from "../trpc";
import { beginUpload, cancelUpload, finishUpload, resumableFile, upload } from "./resumable";
import { listFolder, statFile, walkFolder, writeFile } from "./transfer";

const atPath = z.object({ path: entryPath });
const inTrash = z.object({ id: recordId });

export const filesRouter = router({
  list: viewingProject
    .input(z.object({ path: folderPath, cursor: z.int().nonnegative().nullish() }))
    .query(({ ctx, input }) => listFolder(ctx.pool, input, false)),

  stat: viewingProject.input(atPath).query(async ({ ctx, input }) => {
    const stat = await statFile(ctx.pool, input);
    if (!stat) throw new WarmcellError("not-found", `"${input.path}" does not exist.`);
    return stat;
  }),

  /** For quick open. */
  index: viewingProject.query(({ ctx }) =>
    walkFolder(ctx.pool, { projectId: ctx.project.id, path: "" }, limits.indexedFiles, false),
  ),

  search: viewingProject
    .input(z.object({ query: searchQuery }))
    .query(async ({ ctx, input }) => (await ctx.pool.call("search", input)).result),

  makeFile: editingProject.input(atPath).mutation(async ({ ctx, input }) => {
    await writeFile(ctx.pool, { ...input, replaces: null }, []);
  }),

  makeFolder: editingProject.input(atPath).mutation(async ({ ctx, input }) => {
    await ctx.pool.call("makeFolder", input);
  }),

  rename: editingProject
    .input(z.object({ from: entryPath, to: entryPath }))
    .mutation(async ({ ctx, input: { projectId, from, to } }) => {
      await ctx.notebooks.rename(projectId, from, to);
      // A link goes with its notebook, unless that is no longer one.
      if (isNotebookPath(from) && !isNotebookPath(to)) await ctx.shares.revoke(projectId, from);
    }),

  trash: editingProject.input(atPath).mutation(({ ctx, input }) =>
    ctx.notebooks.putAway(input.projectId, input.path, async () => {
      const { result } = await ctx.pool.call("trash", input);
      await ctx.shares.revoke(input.projectId, input.path);
      return result;
    }),
  ),

  listTrash: viewingProject.query(async ({ ctx, input }) => (await ctx.pool.call("listTrash", input)).result),

  restore: editingProject
    .input(inTrash)
    .mutation(async ({ ctx, input }) => (await ctx.pool.call("restoreFromTrash", input)).result),

  purge: editingProject.input(inTrash).mutation(async ({ ctx, input }) => {
    await ctx.pool.call("purgeFromTrash", input);
  }),

  beginUpload: editingProject.input(upload).mutation(({ ctx, input }) => beginUpload(ctx, input)),
  finishUpload: editingProject.input(upload).mutation(({ ctx, input }) => finishUpload(ctx, input)),
  cancelUpload: editingProject.input(resumableFile).mutation(({ ctx, input }) => cancelUpload(ctx, input)),
});

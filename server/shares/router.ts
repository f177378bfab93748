import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { z } from "zod";
import { writeFile } from "../files/transfer";
import { notebookPath } from "../notebooks/router";
import { displayName } from "../projects/names";
import { createProject, removeProject } from "../projects/projects";
import { type Context, editingNotebook, editingProject, editingWorkspace, router } from "../trpc";

const copying = notebookPath.extend({ secret: z.string().max(200) });

async function sharedFile({ shares }: Context, secret: string): Promise<Uint8Array[]> {
  return [await promisify(gunzip)(await (await shares.open(secret)).gzipped())];
}

export const shareRouter = router({
  /** Not for viewers, since it has the link itself. */
  get: editingNotebook.query(({ ctx }) => ctx.shares.describe(ctx.notebook)),

  publish: editingNotebook.mutation(({ ctx }) => ctx.shares.publish(ctx.notebook)),

  revoke: editingNotebook.mutation(({ ctx }) => ctx.shares.revoke(ctx.notebook.projectId, ctx.notebook.path)),

  copy: editingProject.input(copying).mutation(async ({ ctx, input: { projectId, path, secret } }) => {
    await writeFile(ctx.pool, { projectId, path, replaces: null }, await sharedFile(ctx, secret));
    return { projectId };
  }),

  copyToNewProject: editingWorkspace
    .input(copying.extend({ name: displayName }))
    .mutation(async ({ ctx, input: { name, path, secret } }) => {
      const content = await sharedFile(ctx, secret);
      const { id: projectId } = await createProject(ctx, { workspaceId: ctx.workspaceId, name });
      await writeFile(ctx.pool, { projectId, path, replaces: null }, content).catch(async (error) => {
        await removeProject(ctx, projectId);
        throw error;
      });
      return { projectId };
    }),
});

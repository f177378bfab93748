import { z } from "zod";
import { bucket } from "../../protocol/bucket";
import { recordId } from "../../protocol/ids";
import { entryPath, folderPath } from "../../protocol/paths";
import { beginUpload, cancelUpload, finishUpload, resumableFile, upload } from "../files/resumable";
import { listFolder } from "../files/transfer";
import { ownerNames, projectsUsing } from "../projects/attachments";
import { objectName } from "../projects/names";
import { editingWorkspace, owningWorkspace, router, viewingWorkspace } from "../trpc";
import { bucketForProgram } from "./of-programs";
import { volumeOf } from "./volumes";

const ofVolume = z.object({ volumeId: recordId });
const fromTo = z.object({ from: entryPath, to: entryPath });

const onFiles = (procedure: typeof viewingWorkspace) =>
  procedure.input(ofVolume).use(async ({ ctx, input, next }) => {
    await ctx.volumes.useFiles(ctx.workspaceId, input.volumeId);
    return next();
  });
const viewingFiles = onFiles(viewingWorkspace);
const editingFiles = onFiles(editingWorkspace);

const filesRouter = router({
  list: viewingFiles
    .input(z.object({ path: folderPath, cursor: z.int().nonnegative().nullish() }))
    .query(({ ctx, input }) => listFolder(ctx.pool, input, true)),

  /** Null if there is nothing at the path. */
  stat: viewingFiles
    .input(z.object({ path: entryPath }))
    .query(async ({ ctx, input }) => (await ctx.pool.call("statInVolume", input)).result),

  makeFolder: editingFiles.input(z.object({ path: entryPath })).mutation(async ({ ctx, input }) => {
    await ctx.pool.call("makeFolder", input);
  }),

  rename: editingFiles.input(fromTo).mutation(async ({ ctx, input }) => {
    await ctx.pool.call("rename", input);
  }),

  copy: editingFiles
    .input(fromTo.extend({ overwrite: z.boolean().default(false) }))
    .mutation(async ({ ctx, input }) => {
      await ctx.pool.call("copyInVolume", input);
    }),

  remove: editingFiles
    .input(z.object({ path: entryPath, recursive: z.boolean().default(false) }))
    .mutation(async ({ ctx, input }) => {
      await ctx.pool.call("removeFromVolume", input);
    }),

  beginUpload: editingFiles.input(upload).mutation(({ ctx, input }) => beginUpload(ctx, input)),
  finishUpload: editingFiles.input(upload).mutation(({ ctx, input }) => finishUpload(ctx, input)),
  cancelUpload: editingFiles.input(resumableFile).mutation(({ ctx, input }) => cancelUpload(ctx, input)),
});

export const volumeRouter = router({
  files: filesRouter,

  /** `projects` name it in their settings, and `mountedIn` have it now. It answers while the worker is away too. */
  list: viewingWorkspace.query(async ({ ctx: { db, pool, volumes, workspaceId } }) => {
    await volumes.removeExpired();
    const where = { workspaceId, clientId: null };
    const rows = await db.volume.findMany({ where, orderBy: [{ name: "asc" }, { createdAt: "asc" }] });
    const asked = rows.map((row) => ({ volumeId: row.id, isBucket: row.bucket !== null }));
    const states = pool.isConnected ? (await pool.call("describeVolumes", { volumes: asked })).result : [];
    const usersOf = await projectsUsing(db, workspaceId);
    const namesOf = await ownerNames(db, workspaceId);
    return rows.flatMap((row, index) => {
      const { bytes = null, unsent = 0, ownerIds = [] } = states[index] ?? {};
      // A program's own bucket is shown only while someone has to see to it.
      if (row.name === null && row.bucket !== null && unsent === 0) return [];
      return { ...volumeOf(row), bytes, unsent, projects: usersOf(row.id), mountedIn: namesOf(ownerIds) };
    });
  }),

  /** Without their sizes and users. It has programs' own too, if they are asked for by id. */
  records: viewingWorkspace
    .input(z.object({ id: recordId, name: objectName }).partial())
    .query(async ({ ctx: { db, workspaceId }, input: { id, name } }) => {
      const where = id === undefined ? { name: name ?? { not: null } } : { id };
      return (await db.volume.findMany({ where: { workspaceId, ...where } })).map(volumeOf);
    }),

  /** Without a name it is ephemeral. */
  create: editingWorkspace
    .input(z.object({ name: objectName.nullable() }))
    .mutation(({ ctx, input }) => ctx.volumes.create(ctx.workspaceId, input.name)),

  /** For owners alone, since the host connects to its endpoint. */
  createBucket: owningWorkspace
    .input(z.object({ name: objectName, bucket }))
    .mutation(({ ctx, input }) => ctx.volumes.create(ctx.workspaceId, input.name, input.bucket)),

  /** For a program. It is not listed, and is deleted once nothing has used it for a while. */
  unnamedBucket: editingWorkspace
    .input(z.object({ bucket }))
    .mutation(({ ctx, input }) => bucketForProgram(ctx, ctx.userId, ctx.workspaceId, input.bucket)),

  changeSecret: owningWorkspace
    .input(ofVolume.extend({ secretId: recordId.nullable() }))
    .mutation(({ ctx, input }) => ctx.volumes.changeSecret(ctx.workspaceId, input.volumeId, input.secretId)),

  /** A heartbeat for an ephemeral one. */
  keep: editingWorkspace.input(ofVolume).mutation(({ ctx, input }) => ctx.volumes.use(ctx.workspaceId, input.volumeId)),

  rename: editingWorkspace
    .input(ofVolume.extend({ name: objectName }))
    .mutation(({ ctx, input }) => ctx.volumes.rename(ctx.workspaceId, input.volumeId, input.name)),

  /** Answers when all that was written is on disk, or in the bucket. */
  commit: editingWorkspace
    .input(ofVolume)
    .mutation(({ ctx, input }) => ctx.volumes.commit(ctx.workspaceId, input.volumeId)),

  /** What a bucket holds stays in it. */
  remove: editingWorkspace
    .input(ofVolume)
    .mutation(({ ctx, input }) => ctx.volumes.remove(ctx.workspaceId, input.volumeId)),
});

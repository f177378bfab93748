import { z } from "zod";
import { shellAddress } from "../../protocol/shell";
import { terminalSize } from "../../protocol/terminal";
import { editingProject, editingWorkspace, router, viewingProject } from "../trpc";

export const terminalRouter = router({
  list: viewingProject.query(({ ctx }) => ctx.terminals.list(ctx.project.id)),

  watch: viewingProject.subscription(({ ctx: { terminals, project }, signal }) =>
    terminals.changes.values(() => terminals.list(project.id), signal),
  ),

  /** Starts the runtime if need be. */
  create: editingProject
    .input(z.object({ size: terminalSize.default({ columns: 80, rows: 24 }) }))
    .mutation(async ({ ctx, input }) => ({
      id: (await ctx.terminals.create(input.projectId, input.size)).id,
    })),

  close: editingProject
    .input(z.object({ terminalId: z.string() }))
    .mutation(({ ctx, input }) => ctx.terminals.get(input.projectId, input.terminalId).close()),

  /** In a replica, or in a sandbox that a program has made. */
  openShell: editingWorkspace.input(shellAddress).mutation(async ({ ctx: { shells, workspaceId }, input }) => {
    shells.openTerminal(await shells.require(workspaceId, input.sandboxId), input.shellId);
  }),

  closeShell: editingWorkspace
    .input(shellAddress)
    .mutation(({ ctx, input }) => ctx.shells.close(ctx.workspaceId, input)),
});

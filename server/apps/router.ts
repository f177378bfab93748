import { z } from "zod";
import { recordId } from "../../protocol/ids";
import { clientKey } from "../clients/clients";
import { displayName, objectName } from "../projects/names";
import { editingWorkspace, router, viewingWorkspace } from "../trpc";
import { appOverview } from "./overview";
import { versionDraft } from "./versions";

const ofApp = z.object({ appId: recordId });

export const appsRouter = router({
  ...appOverview,

  /** It ends with the program whose link has this id. */
  createTemporary: editingWorkspace
    .input(ofApp.extend({ name: displayName, clientId: recordId, isDetached: z.boolean() }))
    .mutation(({ ctx: { apps, workspaceId }, input: { appId: id, clientId, ...rest } }) =>
      apps.createTemporary({ id, workspaceId, clientId: clientKey(workspaceId, clientId), ...rest }),
    ),

  lookUp: editingWorkspace
    .input(z.object({ name: objectName, createIfMissing: z.boolean() }))
    .mutation(async ({ ctx, input }) => ({
      appId: (await ctx.apps.lookUp(ctx.workspaceId, input.name, input.createIfMissing)).id,
    })),

  publish: editingWorkspace
    .input(ofApp.extend({ version: versionDraft }))
    .mutation(({ ctx, input }) => ctx.apps.publish(ctx.workspaceId, input.appId, input.version)),

  rollBack: editingWorkspace
    .input(
      ofApp.extend({
        number: z
          .int()
          .min(1)
          .max(2 ** 31 - 1),
      }),
    )
    .mutation(({ ctx, input }) => ctx.apps.rollBack(ctx.workspaceId, input.appId, input.number)),

  endpoints: viewingWorkspace
    .input(ofApp)
    .query(({ ctx, input }) => ctx.endpoints.list(ctx.workspaceId, { function: input })),

  stop: editingWorkspace.input(ofApp).mutation(async ({ ctx, input }) => {
    await ctx.apps.stop((await ctx.apps.require(ctx.workspaceId, input.appId)).id);
  }),
});

import { z } from "zod";
import { access } from "../../protocol/endpoints/web";
import { recordId } from "../../protocol/ids";
import { editingWorkspace, router, viewingWorkspace } from "../trpc";
import { passDraft } from "./passes";

const editingEndpoint = editingWorkspace
  .input(z.object({ endpointId: recordId }))
  .use(async ({ ctx, input, next }) =>
    next({ ctx: { endpoint: await ctx.endpoints.require(ctx.workspaceId, input.endpointId) } }),
  );

export const endpointRouter = router({
  list: viewingWorkspace.query(async ({ ctx }) =>
    (await ctx.endpoints.list(ctx.workspaceId, {})).map((endpoint) => ({
      ...endpoint,
      /** Null for a tunnel. */
      appId: ctx.catalog.get(endpoint.functionId ?? "")?.app.id ?? null,
    })),
  ),

  /** Holds until a deploy changes the `access` in its code. */
  setAccess: editingEndpoint.input(z.object({ access })).mutation(async ({ ctx, input }) => {
    await ctx.db.endpoint.updateMany({ where: { id: ctx.endpoint.id }, data: { access: input.access } });
    await ctx.endpoints.publish();
  }),

  /** Not for viewers, since it has the links themselves. */
  passes: editingEndpoint.query(({ ctx }) => ctx.passes.list(ctx.endpoint)),

  /** It works while the endpoint's access is of its kind. */
  createPass: editingEndpoint
    .input(z.object({ pass: passDraft }))
    .mutation(({ ctx, input }) => ctx.passes.create(ctx.endpoint, input.pass)),

  revokePass: editingEndpoint
    .input(z.object({ passId: recordId }))
    .mutation(({ ctx, input }) => ctx.passes.revoke(ctx.endpoint, input.passId)),
});

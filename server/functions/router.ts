import { z } from "zod";
import { routingChange } from "../../protocol/endpoints/routing";
import { WarmcellError } from "../../protocol/errors";
import { functionName, parameters } from "../../protocol/functions/spec";
import { recordId } from "../../protocol/ids";
import { listOf } from "../../protocol/lists";
import { scalingChange } from "../../protocol/scaling/settings";
import { editingWorkspace, router, viewingWorkspace } from "../trpc";
import { functionOverview } from "./overview";

const ofFunction = z.object({ functionId: recordId });

export const functionRouter = router({
  ...functionOverview,

  /** In a deployed app by its name, or in any by its id. */
  find: viewingWorkspace
    .input(z.object({ app: z.union([z.object({ id: recordId }), z.object({ name: z.string() })]), name: functionName }))
    .query(({ ctx: { catalog, workspaceId }, input: { app, name } }) => {
      const ofApp = catalog
        .all()
        .filter((live) => live.app.workspaceId === workspaceId)
        .filter((live) => ("id" in app ? live.app.id === app.id : live.app.deployedName === app.name));
      const found = ofApp.find(({ spec }) => spec.name === name);
      if (found) {
        const { isClass, methods, code } = found.spec;
        return { functionId: found.id, isClass, methods, python: code.python };
      }
      const names = listOf(ofApp.slice(0, 20).map(({ spec }) => spec.name));
      const noApp = "id" in app ? "The app is not running." : `No app named ${app.name} is deployed with functions.`;
      throw new WarmcellError(
        "not-found",
        names ? `The app has no function or class ${name}. It has ${names}.` : noApp,
      );
    }),

  /** Holds until the next deploy. */
  updateScaling: editingWorkspace
    .input(ofFunction.extend({ parameters: parameters.default(""), change: scalingChange }))
    .mutation(({ ctx, input }) =>
      ctx.catalog.override(ctx.workspaceId, input.functionId, input.parameters, input.change),
    ),

  /** Holds until the next deploy. */
  updateRouting: editingWorkspace
    .input(ofFunction.extend({ change: routingChange }))
    .mutation(({ ctx, input }) => ctx.catalog.reroute(ctx.workspaceId, input.functionId, input.change)),

  endpoints: viewingWorkspace.input(ofFunction).query(({ ctx, input }) => ctx.endpoints.list(ctx.workspaceId, input)),

  stats: viewingWorkspace.input(ofFunction).query(async ({ ctx, input }) => {
    const { id } = ctx.catalog.require(ctx.workspaceId, input.functionId);
    const { result: sets } = await ctx.pool.call("describeSets", input);
    const running = sets.reduce((sum, set) => sum + set.running.length, 0);
    const direct = ctx.dispatcher.calls(id).filter(({ kind, state }) => kind === "direct" && state !== "ended");
    const replicas = ctx.runtimes.ofApps().filter(({ status }) => status.replica?.functionId === id);
    const requests = sets.find(({ parameters }) => parameters === "")?.requests;
    return {
      running: running + (requests?.running ?? 0),
      waiting: Math.max(0, direct.length + ctx.spawned.count(id) - running) + (requests?.waiting ?? 0),
      replicas: replicas.length,
    };
  }),

  cancelCall: editingWorkspace
    .input(z.object({ callId: recordId, stopsReplica: z.boolean().default(false) }))
    .mutation(({ ctx, input }) => ctx.spawned.cancel(ctx.workspaceId, input.callId, input.stopsReplica)),
});

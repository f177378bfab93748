import { z } from "zod";
import { functionLimits } from "../../protocol/functions/limits";
import { recordId } from "../../protocol/ids";
import { done } from "../../protocol/link/calls";
import { openParcels } from "../../protocol/link/parcels";
import { linkMethod } from "../clients/method";
import { callRequest, checkMethod, programOrder } from "./direct-calls";

/** What a timer can wait. A program that wants longer asks again. */
const LONGEST_WAIT_MS = 24 * 3600 * 1000;

export const callMethods = {
  order: linkMethod(z.object({ orders: z.array(programOrder) }), async (context, { orders }, payload) =>
    done(context.services.directCalls.obey(context.client, context.workspaceId, orders, payload)),
  ),

  /** Its answer follows all that was sent to the program before. */
  catchUp: linkMethod(z.object({}), () => done(new Promise(setImmediate))),

  spawn: linkMethod(
    callRequest.pick({ functionId: true, method: true, parameters: true }).extend({
      calls: z.array(callRequest.pick({ id: true, blob: true, bytes: true })).max(functionLimits.spawnedAtOnce),
      isRepeated: z.boolean().default(false),
    }),
    async ({ services: { catalog, spawned }, workspaceId }, { calls, isRepeated, ...target }, payload) => {
      checkMethod(catalog.require(workspaceId, target.functionId), target.method, false);
      const spawns = [...openParcels(calls, payload)].map(
        ([{ id, blob }, data]) => ({ id, blob, data, ...target, kind: "spawned" }) as const,
      );
      const backlog = spawned.backlogOf(target.functionId);
      return done(isRepeated ? backlog.addAgain(spawns) : backlog.add(spawns));
    },
  ),

  awaitCall: linkMethod(
    z.object({ id: recordId, waitMs: z.int().min(0).max(LONGEST_WAIT_MS) }),
    async ({ services: { spawned }, workspaceId, client, signal }, { id, waitMs }) => {
      const over = new AbortController();
      const timer = setTimeout(() => over.abort(), waitMs);
      signal.addEventListener("abort", () => over.abort());
      const outcome = await spawned.outcome(workspaceId, client.id, id, over.signal).finally(() => clearTimeout(timer));
      if (!outcome.ending) return { result: outcome };
      const { data, ...result } = outcome;
      return { result, payload: data };
    },
  ),
};

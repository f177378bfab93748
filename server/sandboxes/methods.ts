// What a program asks about its sandboxes over the link: all that waits, or has bytes.
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { type Answer, done } from "../../protocol/link/calls";
import { commandMethods, ENTRY_COMMAND, LONGEST_WAIT_MS } from "../../protocol/link/commands";
import { sandboxLimits } from "../../protocol/sandbox/limits";
import { sandboxName, sandboxSpec, tags } from "../../protocol/sandbox/spec";
import { type LinkContext, linkMethod } from "../clients/method";
import { RuntimeStopped, type Sandbox } from "../runtimes/sandbox";
import { progressOf } from "./record";
import { logUnlessAway, throughRestarts } from "./restarts";
import { SandboxEnded } from "./sandboxes";

const byId = { id: recordId };
/** The program chooses it, and the worker knows runtimes and replicas by their ids too. None of those begins so. */
const newId = recordId.startsWith("sb-", "A sandbox's id begins with sb-.");
const waitMs = z.int().nonnegative().max(LONGEST_WAIT_MS);
const timeoutMs = z
  .number()
  .nonnegative()
  .max(2 ** 31 - 1, "That `timeout` is too long. Use None.")
  .nullable();
const { startCommand, readCommand, writeCommand, awaitCommand, accessFile } = commandMethods;

async function inside(
  { services: { sandboxes }, workspaceId, signal }: LinkContext,
  id: string,
  work: (sandbox: Sandbox) => Promise<Answer<unknown>>,
): Promise<Answer<unknown>> {
  const sandbox = await sandboxes.reach(await sandboxes.find(workspaceId, id), signal);
  return work(sandbox).catch((error) => {
    throw error instanceof RuntimeStopped ? new SandboxEnded(error.stop) : error;
  });
}

export const sandboxMethods = {
  "sandbox.create": linkMethod(
    z.object({ id: newId, appId: recordId, name: sandboxName.nullable(), tags, spec: sandboxSpec }),
    ({ services, workspaceId }, request) => done(services.sandboxes.create({ ...request, workspaceId, poolId: null })),
  ),

  /** Answers when that has come about or the sandbox has ended, and at the latest after `waitMs`. */
  "sandbox.wait": linkMethod(
    z.object({ ...byId, until: z.enum(["probed", "ended"]), waitMs }),
    async ({ services: { sandboxes, pool }, workspaceId }, { id, until, waitMs }) => {
      const record = await sandboxes.find(workspaceId, id);
      if (until === "probed" && !record.spec.probe)
        throw new WarmcellError("invalid", "This sandbox has no probe to wait for. Give it a `readiness_probe`.");
      const hasCome = (): boolean => {
        const { end, isProbed, state } = progressOf(record);
        return end !== null || (until === "probed" && isProbed && state === "ready");
      };
      const isFailing = !(await sandboxes.changes.until(hasCome, waitMs)) && until === "probed";
      const asked = isFailing ? await pool.callNow("probeProblem", { sandboxId: id }).catch(logUnlessAway) : null;
      return { result: { ...progressOf(record), probeProblem: asked?.result ?? null } };
    },
  ),

  "sandbox.exec": linkMethod(
    startCommand.params.extend({ ...byId, secretIds: z.array(recordId) }),
    async (context, { id, command, spec, secretIds }) => {
      const env = { ...(await context.services.secrets.variables(context.workspaceId, secretIds)), ...spec.env };
      return inside(context, id, ({ call }) => call("startCommand", { command, spec: { ...spec, env } }));
    },
  ),

  "sandbox.read": linkMethod(readCommand.params.extend(byId), async (context, { id, ...request }) => {
    if (request.command !== ENTRY_COMMAND) return inside(context, id, ({ call }) => call("readCommand", request));
    const { pool, sandboxes } = context.services;
    const record = await sandboxes.find(context.workspaceId, id);
    // Until then a new worker may know nothing of it, which is not the end of its output.
    await sandboxes.reach(record, context.signal).catch((error) => hasCode(error, "conflict") || Promise.reject(error));
    const piece = await throughRestarts(pool, () => pool.call("readEntryOutput", { sandboxId: id, ...request }));
    // So that `poll` has the exit code for whoever has read to the end.
    if (piece.result.ended) await sandboxes.changes.until(() => !sandboxes.running.has(id), LONGEST_WAIT_MS);
    return piece;
  }),

  "sandbox.write": linkMethod(writeCommand.params.extend(byId), async (context, { id, ...request }, payload) => {
    const { spec } = await context.services.sandboxes.find(context.workspaceId, id);
    if (request.command === ENTRY_COMMAND && spec.argv.length === 0)
      throw new WarmcellError("invalid", "This sandbox has no entry command to write to. Use `exec`.");
    return inside(context, id, ({ call }) => call("writeCommand", request, chunk(payload)));
  }),

  "sandbox.awaitCommand": linkMethod(awaitCommand.params.extend(byId), (context, { id, ...request }) =>
    inside(context, id, ({ call }) => call("awaitCommand", request)),
  ),

  "sandbox.file": linkMethod(accessFile.params.extend(byId), (context, { id, ...request }, payload) =>
    inside(context, id, ({ call }) => call("accessFile", request, chunk(payload))),
  ),

  /** The id of the image, or null if the time is over. An image that no one hears of is collected as unused. */
  "sandbox.snapshot": linkMethod(z.object({ ...byId, timeoutMs }), (context, { id: sandboxId, timeoutMs }) =>
    inside(context, sandboxId, async () => {
      const {
        services: { images, pool },
        workspaceId,
      } = context;
      const take = async (id: string) => (await pool.call("snapshotSandbox", { sandboxId, id, workspaceId })).result;
      const saving = images.saveSnapshot(workspaceId, null, take).then(({ id }) => id);
      const limit = timeoutMs === null ? [] : [sleep(timeoutMs, null, { ref: false })];
      return { result: await Promise.race([saving, ...limit]) };
    }),
  ),

  "sandboxPool.claim": linkMethod(
    z.object({ ...byId, key: recordId, timeoutMs }),
    async ({ services: { sandboxPools }, workspaceId, signal }, { id, key, timeoutMs }) => {
      const pool = sandboxPools.get(workspaceId, id);
      return { result: { sandboxId: await sandboxPools.claim(pool, key, timeoutMs, signal), problem: pool.problem } };
    },
  ),
};

function chunk(payload: Uint8Array): Uint8Array {
  if (payload.length > sandboxLimits.chunkBytes) throw new WarmcellError("too-large", "Send it in smaller pieces.");
  return payload;
}

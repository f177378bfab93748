import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { functionLimits } from "../../protocol/functions/limits";
import { problemOf } from "../../protocol/functions/schedule";
import { type FunctionSpec, functionSpec } from "../../protocol/functions/spec";
import { randomId, recordId } from "../../protocol/ids";
import { contentHash } from "../../protocol/image/recipe";
import type { Database } from "../db/client";
import type { App } from "../db/generated/client";
import { assignLabels } from "../endpoints/labels";
import { replicaLaunch } from "../functions/sets";
import type { Services } from "../services";

export const versionDraft = z.object({
  /** The program names it, so that it can ask twice. */
  id: recordId,
  tag: z
    .string()
    .max(100, "A tag may have 100 characters at most.")
    .regex(/^\P{Cc}*$/u, "A tag cannot contain control characters.")
    .default(""),
  functions: z
    .array(functionSpec)
    .max(functionLimits.functionsPerApp, `An app may have ${functionLimits.functionsPerApp} functions at most.`)
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, "Two functions have the same name."),
  /** All that its code consists of. */
  blobs: z.array(contentHash),
});
export type VersionDraft = z.infer<typeof versionDraft>;

/** Refuses now what would otherwise fail at the first call. */
export async function checkVersion(services: Services, workspaceId: string, draft: VersionDraft): Promise<void> {
  if ((await services.blobs.missing(workspaceId, draft.blobs)).length > 0)
    throw new WarmcellError("not-found", "Some of the app's code is not on the server. Deploy it again.");
  const checked = new Set<string>();
  for (const spec of draft.functions) {
    const problem = spec.schedule && problemOf(spec.schedule, Date.now());
    if (problem) throw new WarmcellError("invalid", `${spec.name}: ${problem}`);
    const container = JSON.stringify(spec.container);
    if (checked.has(container)) continue;
    checked.add(container);
    try {
      await services.pool.call("checkLaunch", { launch: await replicaLaunch(services, workspaceId, spec) });
    } catch (error) {
      throw error instanceof WarmcellError ? new WarmcellError(error.code, `${spec.name}: ${error.message}`) : error;
    }
  }
}

/** A function keeps its id, and so its calls and its log, for as long as versions have its name. */
export function storeVersion(db: Database, app: App, draft: VersionDraft): Promise<{ number: number }> {
  const { id: versionId, tag, functions, blobs } = draft;
  const appId = app.id;
  return db.$transaction(async (tx) => {
    const last = await tx.appVersion.aggregate({ where: { appId }, _max: { number: true } });
    const number = (last._max.number ?? 0) + 1;
    await tx.appVersion.create({
      data: { id: versionId, appId, number, tag, blobs, functions: JSON.stringify(functions) },
    });
    await tx.appVersion.deleteMany({ where: { appId, number: { lte: number - functionLimits.versionsPerApp } } });
    const stored: { id: string; spec: FunctionSpec }[] = [];
    for (const spec of functions) {
      const { name } = spec;
      const update = { versionId, spec: JSON.stringify(spec), overrides: "{}", routing: "{}" };
      const create = { id: randomId(), appId, name, ...update };
      const where = { appId_name: { appId, name } };
      stored.push({ ...(await tx.function.upsert({ where, create, update, select: { id: true } })), spec });
    }
    const leftOut = { appId, versionId: { not: versionId } };
    await tx.function.updateMany({ where: leftOut, data: { versionId: null, nextRunAt: null } });
    await assignLabels(tx, app, versionId, stored);
    return { number };
  });
}

export const rollbackTag = (number: number): string => `rollback to ${number}`;

// Volumes that programs make for themselves: ephemeral ones, and buckets that they describe in code.
import { z } from "zod";
import type { Bucket } from "../../protocol/bucket";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { Turns } from "../../protocol/turns";
import { linkMethod } from "../clients/method";
import { requireWorkspace } from "../projects/access";
import { idOfDescription } from "../projects/names";
import type { Services } from "../services";
import { type Volume, volumeOf } from "./volumes";

/** In place of its program's id, once that has let go of it. */
const RELEASED = "";

export const volumeLinkMethods = {
  /** `key` is the program's own, so that a repeated request makes no second one. */
  createEphemeralVolume: linkMethod(z.object({ key: recordId }), async ({ services, workspaceId, client }, { key }) => {
    const id = idOfDescription(client.id, key);
    const create = { id, workspaceId, clientId: client.id };
    return { result: volumeOf(await services.db.volume.upsert({ where: { id }, create, update: {} })) };
  }),

  /** What a sandbox still has goes later. */
  releaseVolume: linkMethod(z.object({ id: recordId }), async ({ services, client }, { id }) => {
    await services.db.volume.updateMany({ where: { id, clientId: client.id }, data: { clientId: RELEASED } });
    await services.volumes.collect({ id, clientId: RELEASED });
    return { result: null };
  }),
};

export async function collectEphemeral({ db, pool, clients, volumes }: Services): Promise<void> {
  if (!pool.isConnected) return;
  for (const { id, clientId } of await db.volume.findMany({ where: { clientId: { not: null } } })) {
    if (!clientId || !clients.isAlive(clientId)) await volumes.collect({ id, clientId });
  }
}

const placeOf = ({ readOnly: _readOnly, secretId: _secretId, prefix: _prefix, ...place }: Bucket): string =>
  JSON.stringify({ ...place, region: undefined });

/** The host connects to a bucket's endpoint, so only an owner may name one that the workspace does not have yet. */
async function findOrAddBucket(
  { db, volumes }: Services,
  userId: string,
  workspaceId: string,
  definition: Bucket,
): Promise<Volume> {
  const description = JSON.stringify(definition);
  const known = (await db.volume.findMany({ where: { workspaceId, bucket: { not: null } } })).map(volumeOf);
  const same = known.find(({ bucket }) => JSON.stringify(bucket) === description);
  if (same) return volumes.use(workspaceId, same.id);
  if (!known.some(({ bucket }) => bucket && placeOf(bucket) === placeOf(definition))) {
    await requireWorkspace(db, userId, "own").catch((error) => {
      if (!hasCode(error, "forbidden")) throw error;
      const remedy = `Have one add ${definition.name} under Volumes, with the same endpoint.`;
      throw new WarmcellError("forbidden", `Only an owner can bring in a new bucket. ${remedy}`);
    });
  }
  return volumes.create(workspaceId, null, definition);
}

/** Two records of one bucket would be two mounts, which do not see each other's writes. */
const additions = new Turns();

export const bucketForProgram: typeof findOrAddBucket = (services, userId, workspaceId, definition) =>
  additions.take(workspaceId, () => findOrAddBucket(services, userId, workspaceId, definition));

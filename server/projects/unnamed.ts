// Images and secrets that programs describe in code have no name, so no one can delete them.
import { imageLimits } from "../../protocol/image/limits";
import { parseRecipe } from "../images/images";
import type { Services } from "../services";
import { isNeededByApps } from "./attachments";

const daysAgo = (days: number): Date => new Date(Date.now() - days * 24 * 3600 * 1000);

const isNeeded = async (services: Services, workspaceId: string, id: string): Promise<boolean> =>
  (await isNeededByApps(services, workspaceId, id)) ||
  (await services.db.project.count({ where: { workspaceId, settings: { contains: id } } })) > 0;

/** Being needed counts as use, so that each is looked at once in a while and not on every sweep. */
export async function collectUnnamed(services: Services): Promise<void> {
  const { db, pool, images } = services;
  if (!pool.isConnected) return;
  const before = daysAgo(imageLimits.unusedDays);
  const stale = { name: null, updatedAt: { lt: before } };
  const touch = { updatedAt: new Date() };
  const snapshotsBefore = daysAgo(imageLimits.unusedSnapshotDays);

  for (const { id, workspaceId, recipe, updatedAt } of await db.image.findMany({ where: stale })) {
    if (parseRecipe(recipe).base.kind === "snapshot" && updatedAt > snapshotsBefore) continue;
    if (await isNeeded(services, workspaceId, id)) await db.image.updateMany({ where: { id }, data: touch });
    else await images.remove(workspaceId, id, stale);
  }
  for (const { id, workspaceId } of await db.secret.findMany({ where: stale })) {
    const isInUse =
      (await isNeeded(services, workspaceId, id)) ||
      (await db.image.count({ where: { workspaceId, recipe: { contains: id } } })) > 0 ||
      (await db.volume.count({ where: { workspaceId, bucket: { contains: id } } })) > 0;
    if (isInUse) await db.secret.updateMany({ where: { id }, data: touch });
    else await db.secret.deleteMany({ where: { id, ...stale } });
  }
}

// Which projects and apps use an image, a volume or a secret. Ids are random, so one of any kind will do.
import { WarmcellError } from "../../protocol/errors";
import { listOf } from "../../protocol/lists";
import type { RuntimeSettings } from "../../protocol/sandbox/settings";
import type { Database } from "../db/client";
import type { Runtimes } from "../runtimes/runtimes";
import { parseSettings } from "./access";

interface Records {
  db: Database;
  runtimes: Runtimes;
}

const attachedTo = ({
  imageId,
  volumes,
  secretIds,
}: Pick<RuntimeSettings, "imageId" | "volumes" | "secretIds">): string[] => [
  ...(imageId ? [imageId] : []),
  ...volumes.map(({ volumeId }) => volumeId),
  ...secretIds,
];

/** Gives the names of the projects that use each id. */
export async function projectsUsing(db: Database, workspaceId: string): Promise<(id: string) => string[]> {
  const projects = await db.project.findMany({ where: { workspaceId }, orderBy: { createdAt: "asc" } });
  const users = new Map<string, string[]>();
  for (const { name, settings } of projects) {
    for (const id of new Set(attachedTo(parseSettings(settings)))) users.set(id, [...(users.get(id) ?? []), name]);
  }
  return (id) => users.get(id) ?? [];
}

/** For what is being deleted. Runtimes that are up keep it until they stop. */
export async function detachFromProjects(db: Database, workspaceId: string, id: string): Promise<void> {
  for (const project of await db.project.findMany({ where: { workspaceId, settings: { contains: id } } })) {
    const settings = parseSettings(project.settings);
    const rest: RuntimeSettings = {
      ...settings,
      imageId: settings.imageId === id ? null : settings.imageId,
      volumes: settings.volumes.filter(({ volumeId }) => volumeId !== id),
      secretIds: settings.secretIds.filter((secretId) => secretId !== id),
    };
    await db.project.updateMany({ where: { id: project.id }, data: { settings: JSON.stringify(rest) } });
  }
}

/** The names of the apps that have a function, a pool or a running sandbox with one of these. */
export async function appsUsing({ db, runtimes }: Records, workspaceId: string, ids: string[]): Promise<string[]> {
  const running = runtimes.ofApps().filter(({ status }) => attachedTo(status).some((id) => ids.includes(id)));
  const OR = [
    { id: { in: running.flatMap(({ status }) => status.appId ?? []) } },
    ...ids.map((id) => ({ functions: { some: { versionId: { not: null }, spec: { contains: id } } } })),
    ...ids.map((id) => ({ pools: { some: { definition: { contains: id } } } })),
  ];
  const apps = await db.app.findMany({ where: { workspaceId, OR }, orderBy: { name: "asc" } });
  return [...new Set(apps.map(({ name }) => name))];
}

/** Before a deletion. `subject` is such as "The image tools". */
export async function refuseIfAppsUse(records: Records, workspaceId: string, ids: string[], subject: string) {
  const apps = await appsUsing(records, workspaceId, ids);
  if (apps.length === 0) return;
  const [noun, it] = apps.length > 1 ? ["apps", "them"] : ["app", "it"];
  const remedy = `Stop ${it} first, or deploy ${it} without that.`;
  throw new WarmcellError("conflict", `${subject} is in use by the ${noun} ${listOf(apps)}. ${remedy}`);
}

/** An earlier version of a deployed app counts too, since the app may go back to it. */
export async function isNeededByApps(records: Records, workspaceId: string, id: string): Promise<boolean> {
  const { db } = records;
  const app = { workspaceId, deployedName: { not: null }, stoppedAt: null };
  return (
    (await appsUsing(records, workspaceId, [id])).length > 0 ||
    (await db.appVersion.count({ where: { app, functions: { contains: id } } })) > 0
  );
}

/** Gives the names of projects and apps, by their ids. */
export async function ownerNames(db: Database, workspaceId: string): Promise<(ids: string[]) => string[]> {
  const all = { where: { workspaceId }, select: { id: true, name: true }, orderBy: { name: "asc" } } as const;
  const apps = (await db.app.findMany(all)).map(({ id, name }) => ({ id, name: `the app ${name}` }));
  const owners = [...(await db.project.findMany(all)), ...apps];
  return (ids) => owners.filter(({ id }) => ids.includes(id)).map(({ name }) => name);
}

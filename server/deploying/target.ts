// The app that a notebook deploys to, and who may open its links.
import { type Access, labelOf } from "../../protocol/endpoints/web";
import { rollbackTag } from "../apps/versions";
import type { Project } from "../db/generated/client";
import { passDraft } from "../endpoints/passes";
import type { Notebook } from "../notebooks/notebook";
import type { Services } from "../services";

/** Of the link that a deploy makes, and that the next one hands over again. */
const LINK_NAME = "From the notebook";
const TAG_CHARS = 100;
const ID_CHARS = 6;

export type Listed = Awaited<ReturnType<Services["endpoints"]["list"]>>[number];

/** Says in the list of versions where each came from. Projects can share a name, so it ends in some of the id. */
export const tagOf = ({ id, name }: Project, { path }: Notebook): string =>
  Array.from(`${name} / ${path} #${id.slice(-ID_CHARS)}`.replace(/\p{Cc}/gu, " ").slice(-TAG_CHARS))
    .filter((character) => !/\p{Cs}/u.test(character))
    .join("");

/** Its web endpoints or, if it has none, those that take jobs. */
export async function linksOf({ endpoints }: Services, workspaceId: string, appName: string): Promise<Listed[]> {
  const all = await endpoints.list(workspaceId, { function: { app: { deployedName: appName } } });
  return all.some(({ isWeb }) => isWeb) ? all.filter(({ isWeb }) => isWeb) : all;
}

/** Null unless an app of that name has functions now. The tag of a rollback is that of the version it went back to. */
export async function currentVersion({ db, catalog }: Services, workspaceId: string, appName: string) {
  const live = catalog.all().find(({ app }) => app.workspaceId === workspaceId && app.deployedName === appName);
  if (!live) return null;
  const select = { id: true, number: true, tag: true };
  const versions = await db.appVersion.findMany({ where: { appId: live.app.id }, select, orderBy: { number: "desc" } });
  const current = versions.find(({ id }) => id === live.versionId);
  if (!current) return null;
  const tag = versions.reduce((tag, earlier) => (tag === rollbackTag(earlier.number) ? earlier.tag : tag), current.tag);
  return { appId: live.app.id, number: current.number, tag };
}

/** Of a lone function: the one that the app has had, or else its name. Null leaves the choice to `assignLabels`. */
export async function labelFor({ db }: Services, workspaceId: string, appName: string): Promise<string | null> {
  const where = { workspaceId, function: { app: { deployedName: appName } } };
  const own = await db.endpoint.findFirst({ where, orderBy: [{ createdAt: "desc" }, { label: "asc" }] });
  const label = labelOf([appName]);
  return own?.label ?? ((await db.endpoint.count({ where: { label } })) === 0 ? label : null);
}

export async function standingLink({ endpoints, passes }: Services, workspaceId: string, endpointId: string) {
  const all = await passes.list(await endpoints.require(workspaceId, endpointId));
  return all.find(
    ({ kind, name, expiresAt }) => kind === "link" && name === LINK_NAME && Number(expiresAt) > Date.now(),
  );
}

/** An `access` in the code is left as it is. */
export async function setAccess({ db, endpoints }: Services, links: Listed[], access: Access): Promise<void> {
  const where = { id: { in: links.map(({ id }) => id) }, declaredAccess: null };
  await db.endpoint.updateMany({ where, data: { access } });
  await endpoints.publish();
}

/** An app that was stopped would come back as open as it was, with code that is not meant for those callers. */
export async function closeStopped({ db }: Services, workspaceId: string, appName: string): Promise<void> {
  const where = { workspaceId, declaredAccess: null, function: { versionId: null, app: { deployedName: appName } } };
  await db.endpoint.updateMany({ where, data: { access: "private" } });
}

/** Of endpoints that were made private for a while, unless someone has chosen otherwise since. */
export async function restoreAccess({ db, endpoints }: Services, earlier: Listed[]): Promise<void> {
  for (const { id, access } of earlier)
    await db.endpoint.updateMany({ where: { id, access: "private" }, data: { access } });
  await endpoints.publish();
}

/** With the addresses to give a colleague: that of its page, and its own. */
export async function handOver(services: Services, workspaceId: string, endpoint: Listed, expiresInSeconds: number) {
  const { endpoints, passes } = services;
  if (endpoint.access !== "link") return { endpoint, url: endpoint.url, pageUrl: endpoint.pageUrl, expiresAt: null };
  const draft = passDraft.parse({ kind: "link", name: LINK_NAME, expiresInSeconds });
  const { url, pageUrl, expiresAt } =
    (await standingLink(services, workspaceId, endpoint.id)) ??
    (await passes.create(await endpoints.require(workspaceId, endpoint.id), draft));
  return { endpoint, url: url ?? endpoint.url, pageUrl: pageUrl ?? endpoint.pageUrl, expiresAt };
}

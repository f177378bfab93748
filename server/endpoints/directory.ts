// Reads what the gateway must know out of the database.
import type { MemberCredential, PublishedEndpoint } from "../../protocol/link/gateway";
import { hashToken } from "../auth/tokens";
import type { Database } from "../db/client";
import type { Services } from "../services";
import { standingOf } from "./targets";

export async function memberCredentials(db: Database): Promise<MemberCredential[]> {
  const [members, tokens, sessions] = await Promise.all([
    db.member.findMany({ orderBy: { createdAt: "asc" } }),
    db.apiToken.findMany({ orderBy: { id: "asc" } }),
    db.session.findMany({ where: { expiresAt: { gt: new Date() } }, orderBy: { id: "asc" } }),
  ]);
  const memberships = new Map<string, typeof members>();
  for (const member of members) memberships.set(member.userId, [...(memberships.get(member.userId) ?? []), member]);
  const of = ({ id, userId }: { id: string; userId: string }) => {
    const own = memberships.get(userId) ?? [];
    const editableIds = own.filter(({ role }) => role !== "viewer").map(({ workspaceId }) => workspaceId);
    return { id, workspaceIds: own.map(({ workspaceId }) => workspaceId), editableIds };
  };
  return [
    ...tokens.map((token) => ({ ...of(token), kind: "token", hash: token.hash, expiresAt: null }) as const),
    ...sessions.map(
      (one) =>
        ({ ...of(one), kind: "session", hash: hashToken(one.token), expiresAt: one.expiresAt.getTime() }) as const,
    ),
  ];
}

export async function publishedEndpoints(services: Services): Promise<PublishedEndpoint[]> {
  const rows = await services.db.endpoint.findMany({
    where: { OR: [{ functionId: null }, { function: { versionId: { not: null } } }] },
    include: { passes: { orderBy: { id: "asc" } } },
    orderBy: { id: "asc" },
  });
  return rows.flatMap((row) => {
    const standing = standingOf(services, row);
    const { id, workspaceId, label, access } = row;
    const passes = row.passes
      .filter(({ kind }) => kind === access)
      .map(({ id, kind, hash, expiresAt, perMinute, quota, quotaPeriod, used, usedSince }) => ({
        ...{ id, kind, hash, expiresAt: expiresAt?.getTime() ?? null },
        ...{ perMinute, quota, quotaPeriod, used, since: usedSince.getTime() },
      }));
    return standing ? { id, workspaceId, label, access, title: standing.title, target: standing.target, passes } : [];
  });
}

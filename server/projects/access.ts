import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { type RuntimeSettings, runtimeSettings } from "../../protocol/sandbox/settings";
import type { Database } from "../db/client";
import type { Role } from "../db/generated/enums";
import type { Notebook } from "../notebooks/notebook";
import type { Services } from "../services";

export type Need = "view" | "edit" | "own";

export interface Project {
  id: string;
  name: string;
  workspaceId: string;
  settings: RuntimeSettings;
}

export const parseSettings = (stored: string): RuntimeSettings => runtimeSettings.parse(JSON.parse(stored));

function checkRole(role: Role, need: Need): void {
  if (need === "edit" && role === "viewer")
    throw new WarmcellError("forbidden", "A viewer cannot change or run anything.");
  if (need === "own" && role !== "owner") throw new WarmcellError("forbidden", "Only an owner can do that.");
}

/** Another workspace's project is reported like one that does not exist. With no id, it is the user's first. */
export async function requireProject(
  db: Database,
  userId: string,
  projectId: string | null,
  need: Need,
): Promise<Project> {
  const id = projectId === null ? null : recordId.parse(projectId);
  // One round trip, since this stands before every keystroke that is saved.
  const [found] = await db.$queryRaw<(Omit<Project, "settings"> & { settings: string; role: Role })[]>`
    SELECT p.id, p.name, p."workspaceId", p.settings, m.role::text FROM "Project" p JOIN "Member" m USING ("workspaceId")
    WHERE m."userId" = ${userId} AND (p.id = ${id} OR (${id}::text IS NULL AND NOT p.scratch))
    ORDER BY p."createdAt" LIMIT 1`;
  if (!found) throw new WarmcellError("not-found", "There is no such project.");
  checkRole(found.role, need);
  return { id: found.id, name: found.name, workspaceId: found.workspaceId, settings: parseSettings(found.settings) };
}

export async function requireNotebook(
  { db, notebooks }: Services,
  userId: string,
  notebookId: string,
  need: Need,
): Promise<Notebook> {
  const projectId = await notebooks.projectOf(recordId.parse(notebookId));
  await requireProject(db, userId, projectId, need);
  return notebooks.byId(projectId, notebookId);
}

const SANDBOX_USER = "sandbox:";

/** Who code in a sandbox acts as: an editor of the workspace, who has none of its projects. */
export const sandboxUser = (workspaceId: string): string => SANDBOX_USER + workspaceId;

export async function requireWorkspace(db: Database, userId: string, need: Need): Promise<string> {
  if (userId.startsWith(SANDBOX_USER)) {
    checkRole("editor", need);
    return userId.slice(SANDBOX_USER.length);
  }
  const member = await db.member.findFirst({ where: { userId }, orderBy: { createdAt: "asc" } });
  if (!member) throw new WarmcellError("forbidden", "You are not a member of any workspace.");
  checkRole(member.role, need);
  return member.workspaceId;
}

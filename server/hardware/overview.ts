import type { Holder } from "../../protocol/gpu/inventory";
import { LIST_PRICES } from "../../protocol/prices";
import { isEnding, ownerId, type SandboxStatus } from "../../protocol/sandbox/status";
import type { Context } from "../trpc";

function activityOf(status: SandboxStatus | undefined): "starting" | "busy" | "idle" | "leaving" {
  if (!status || isEnding(status)) return "leaving";
  if (status.state !== "ready") return "starting";
  return status.idleAt === null ? "busy" : "idle";
}

/** The machine's GPUs and their queue as one person may see them: a project or an app is named only to its workspace's members. */
export async function hardwareOverview({ db, pool, runtimes, userId, workspaceId }: Context & { workspaceId: string }) {
  const { gpus = [], queue = [], problems = [] } = pool.status?.gpus ?? {};
  const ids = [...gpus.flatMap(({ holder }) => holder ?? []), ...queue].map(ownerId);
  const visible = {
    where: { id: { in: ids }, workspace: { members: { some: { userId } } } },
    select: { id: true, name: true },
  } as const;
  const [projects, apps, { role, workspace }] = await Promise.all([
    db.project.findMany(visible),
    db.app.findMany(visible),
    db.member.findUniqueOrThrow({
      where: { workspaceId_userId: { workspaceId, userId } },
      include: { workspace: true },
    }),
  ]);
  const ownerOf = ({ projectId, appId }: Holder) => ({
    project: projects.find(({ id }) => id === projectId) ?? null,
    app: apps.find(({ id }) => id === appId) ?? null,
    isApp: appId !== null,
  });
  const describeHolder = (holder: Holder) => {
    const status = runtimes.byId(holder.sandboxId)?.status;
    // An app's sandbox does not sleep, and a replica's end is its function's to decide.
    const sleepsAt = holder.appId === null ? (status?.idleAt ?? null) : null;
    return { ...ownerOf(holder), activity: activityOf(status), sleepsAt };
  };
  return {
    gpus: gpus.map(({ holder, ...gpu }) => ({ ...gpu, holder: holder && describeHolder(holder) })),
    queue: queue.map((waiter) => ({
      sandboxId: waiter.sandboxId,
      ...ownerOf(waiter),
      requests: waiter.requests,
    })),
    problems,
    prices: LIST_PRICES,
    cpuFallback: workspace.cpuFallback,
    isOwner: role === "owner",
  };
}

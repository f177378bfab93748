import type { Holder } from "../../protocol/gpu/inventory";
import { LIST_PRICES } from "../../protocol/prices";
import { isEnding, type SandboxStatus } from "../../protocol/sandbox/status";
import type { Context } from "../trpc";

function activityOf(status: SandboxStatus | undefined): "starting" | "busy" | "idle" | "leaving" {
  if (!status || isEnding(status)) return "leaving";
  if (status.state !== "ready") return "starting";
  return status.idleAt === null ? "busy" : "idle";
}

/** The machine's GPUs and their queue as one person may see them: a project is named only to its workspace's members. */
export async function hardwareOverview({ db, pool, runtimes, userId, workspaceId }: Context & { workspaceId: string }) {
  const { gpus = [], queue = [], problems = [] } = pool.status?.gpus ?? {};
  const ids = [...gpus.flatMap(({ holder }) => holder ?? []), ...queue].flatMap(({ projectId }) => projectId ?? []);
  const [visible, { role, workspace }] = await Promise.all([
    db.project.findMany({
      where: { id: { in: ids }, workspace: { members: { some: { userId } } } },
      select: { id: true, name: true },
    }),
    db.member.findUniqueOrThrow({
      where: { workspaceId_userId: { workspaceId, userId } },
      include: { workspace: true },
    }),
  ]);
  const projectOf = ({ projectId }: Holder) => visible.find(({ id }) => id === projectId) ?? null;
  const describeHolder = (holder: Holder) => {
    const status = runtimes.byId(holder.sandboxId)?.status;
    return { project: projectOf(holder), activity: activityOf(status), sleepsAt: status?.idleAt ?? null };
  };
  return {
    gpus: gpus.map(({ holder, ...gpu }) => ({ ...gpu, holder: holder && describeHolder(holder) })),
    queue: queue.map((waiter) => ({
      sandboxId: waiter.sandboxId,
      project: projectOf(waiter),
      requests: waiter.requests,
    })),
    problems,
    prices: LIST_PRICES,
    cpuFallback: workspace.cpuFallback,
    isOwner: role === "owner",
  };
}

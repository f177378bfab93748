import { setTimeout as sleep } from "node:timers/promises";
import type { Failure } from "../../protocol/functions/ending";
import { type LiveFunction, scalingOf } from "../functions/catalog";
import { activityOf } from "../functions/overview-activity";
import type { Services } from "../services";

const LOOK_EVERY_MS = 100;

/**
 * Starts a replica with no call, and resolves when it is ready, or with why it is not. The replica is asked for only in
 * memory, so that a server which dies meanwhile leaves nothing warm for ever.
 */
export async function tryReplica(services: Services, functionId: string, signal: AbortSignal): Promise<Failure | null> {
  const { catalog, dispatcher } = services;
  const first = catalog.get(functionId);
  if (!first || scalingOf(first, "").maxContainers === 0) return null;
  let held: LiveFunction | undefined;
  try {
    for (; !signal.aborted; await sleep(LOOK_EVERY_MS)) {
      const live = catalog.get(functionId);
      if (live?.versionId !== first.versionId) return null;
      if (live !== held) {
        held = live;
        const minContainers = Math.max(1, scalingOf(live, "").minContainers);
        live.overrides = new Map(live.overrides).set("", { ...live.overrides.get(""), minContainers });
        await dispatcher.sets.refresh(functionId);
      }
      const { statuses, obstacles } = await activityOf(services, functionId);
      if (statuses.some(({ replica, state }) => replica?.versionId === live.versionId && state === "ready")) break;
      for (const obstacle of obstacles) if (obstacle.kind === "failure" || obstacle.kind === "crashes") return obstacle;
    }
    return null;
  } finally {
    await catalog.reload(first.app.id);
  }
}

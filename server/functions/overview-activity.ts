import type { Failure } from "../../protocol/functions/ending";
import type { SetState } from "../../protocol/link/functions";
import { isEnding, type SandboxStatus } from "../../protocol/sandbox/status";
import type { Services } from "../services";
import { scalingOf } from "./catalog";
import { describeScaling } from "./overview-scaling";

/** Why calls wait, or replicas are missing. */
export type Obstacle =
  | ({ kind: "failure" | "crashes"; parameters: string } & Failure)
  | { kind: "gpu"; requests: string[]; position: number; queueLength: number }
  | { kind: "most"; maxContainers: number }
  | { kind: "room" | "worker" };

export const replicasOf = ({ runtimes }: Services, functionId: string): SandboxStatus[] =>
  runtimes.ofApps().flatMap(({ status }) => (status.replica?.functionId === functionId ? status : []));

/** Null while the worker is away. */
export async function setStates({ dispatcher, pool }: Services, functionId: string): Promise<SetState[] | null> {
  if (dispatcher.sets.of(functionId).length === 0) return [];
  return (await pool.callNow("describeSets", { functionId }).catch(() => null))?.result ?? null;
}

function obstaclesTo(services: Services, functionId: string, sets: SetState[], replicas: SandboxStatus[]): Obstacle[] {
  const { dispatcher, catalog, pool } = services;
  const found: Obstacle[] = [];
  for (const { parameters, problem } of dispatcher.sets.of(functionId))
    if (problem !== null) found.push({ kind: "failure", parameters, message: problem, trace: "" });
  const lastToFail = services.stoppedReplicas.of(functionId).find(({ stop }) => stop?.isFailure);
  for (const { parameters, failure } of sets) {
    const hadStarted = lastToFail?.parameters === parameters && lastToFail.startMs !== null;
    if (failure) found.push({ kind: hadStarted ? "crashes" : "failure", parameters, ...failure });
  }

  const queue = pool.status?.gpus.queue ?? [];
  const place = queue.findIndex(({ sandboxId }) => replicas.some(({ id }) => id === sandboxId));
  const requests = queue[place]?.requests;
  if (requests) found.push({ kind: "gpu", requests, position: place + 1, queueLength: queue.length });
  if (sets.some(({ isCramped }) => isCramped)) found.push({ kind: "room" });

  const live = catalog.get(functionId);
  for (const { parameters, queued, requests } of live ? sets : []) {
    const maxContainers = live ? scalingOf(live, parameters).maxContainers : null;
    const ready = replicas.filter(({ replica, state }) => replica?.parameters === parameters && state === "ready");
    if (queued + requests.waiting > 0 && maxContainers !== null && ready.length >= maxContainers)
      found.push({ kind: "most", maxContainers });
  }
  // A class can have a set for each of very many parameters.
  return found.filter(({ kind }, index) => found.findIndex((other) => other.kind === kind) === index);
}

/** What a function is doing now. It asks nothing of the database. */
export async function activityOf(services: Services, functionId: string) {
  const sets = await setStates(services, functionId);
  const replicas = replicasOf(services, functionId);
  const runs = (sets ?? []).flatMap(({ running }) => running);
  const direct = services.dispatcher
    .calls(functionId)
    .filter(({ kind, state }) => kind === "direct" && state !== "ended");
  // Requests go to the instance without parameters.
  const served = sets?.find(({ parameters }) => parameters === "");
  const requests = served?.requests ?? { running: 0, waiting: 0 };
  return {
    runs,
    requests,
    rolloutShare: served?.rolloutShare ?? null,
    aside: new Map((sets ?? []).flatMap(({ aside }) => aside).map(({ replicaId, why }) => [replicaId, why])),
    statuses: replicas,
    autoscaler: sets && describeScaling(sets),
    counts: {
      replicas: replicas.filter((status) => !isEnding(status)).length,
      running: runs.length + requests.running,
      waiting: Math.max(0, direct.length + services.spawned.count(functionId) - runs.length) + requests.waiting,
    },
    obstacles: sets ? obstaclesTo(services, functionId, sets, replicas) : [{ kind: "worker" } as Obstacle],
  };
}

import type { Scaling } from "./settings";

/** A queue that will be worked off in this time is not worth the start of a container. */
const PATIENCE_MS = 100;

export interface Load {
  running: number;
  queued: number;
  /** How many inputs one replica should have at a time. */
  slots: number;
  /** How long an input takes. Null until one has ended. */
  meanRunMs: number | null;
  longestRunningMs: number;
  /** When it last had an input. */
  activeAt: number | null;
  /** Of the machine. */
  cores: number;
}

function neededReplicas({ running, queued, slots, meanRunMs, longestRunningMs, cores }: Load): number {
  const forAll = Math.ceil((running + queued) / slots);
  // A short stall says nothing about the inputs.
  const runMs = longestRunningMs > PATIENCE_MS ? Math.max(longestRunningMs, meanRunMs ?? 0) : meanRunMs;
  const forQueue = runMs === null ? cores : Math.ceil((queued * runMs) / (slots * PATIENCE_MS));
  return Math.min(forAll, Math.max(1, Math.ceil(running / slots), forQueue));
}

export function wantedReplicas(scaling: Scaling, load: Load, now: number): number {
  const { minContainers, maxContainers, bufferContainers, scaledownSeconds } = scaling;
  const needed = neededReplicas(load);
  const isActive = needed > 0 || (load.activeAt !== null && now - load.activeAt < scaledownSeconds * 1000);
  const wanted = Math.max(minContainers, needed + (isActive ? bufferContainers : 0));
  return Math.min(wanted, maxContainers ?? wanted);
}

export interface Standing {
  /** Null while it starts, or has an input. */
  idleSince: number | null;
  /** It has not even got its GPUs, so nothing is lost with it. */
  isWaiting: boolean;
}

/** Which to stop, the newest first. Those above the maximum go as soon as they are idle. */
export function surplusReplicas<Replica extends Standing>(
  replicas: readonly Replica[],
  wanted: number,
  { maxContainers, scaledownSeconds }: Scaling,
  now: number,
): Replica[] {
  const surplus: Replica[] = [];
  for (const replica of replicas.toReversed().sort((a, b) => Number(b.isWaiting) - Number(a.isWaiting))) {
    const left = replicas.length - surplus.length;
    if (left <= wanted) break;
    const windowMs = maxContainers !== null && left > maxContainers ? 0 : scaledownSeconds * 1000;
    if (replica.isWaiting || (replica.idleSince !== null && now - replica.idleSince >= windowMs)) surplus.push(replica);
  }
  return surplus;
}

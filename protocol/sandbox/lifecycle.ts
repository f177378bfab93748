import type { RuntimeSettings } from "./settings";
import { isEnding, type Owner, type Phase, type SandboxState, type SandboxStatus, type Stop } from "./status";

export type LifecycleEvent =
  { type: "phase"; name: Phase["name"] } | { type: "ready" } | { type: "stop"; stop: Stop } | { type: "gone" };

const stateDuring: Record<Phase["name"], SandboxState> = {
  previous: "queued",
  image: "building",
  gpu: "queued",
  volumes: "starting",
  claim: "starting",
  container: "starting",
  files: "starting",
  script: "starting",
  load: "probing",
  probes: "probing",
};

const NO_DEADLINES: Deadlines = { idleAt: null, expiresAt: null, isWanted: false };

type Request = Owner &
  Pick<SandboxStatus, "id" | "resources" | "imageId" | "volumes" | "secretIds" | "gpuRequests" | "isCpuFallback">;

export const requested = (request: Request, now: number): SandboxStatus => ({
  ...request,
  ...NO_DEADLINES,
  state: "queued",
  createdAt: now,
  readyAt: null,
  stoppedAt: null,
  phases: [],
  workspace: "",
  unenforced: [],
  gpus: [],
  saved: {},
  connection: null,
  stop: null,
});

/** A sandbox that is ready never starts again, and the first reason to stop is the one that is kept. */
export function advance(status: SandboxStatus, event: LifecycleEvent, now: number): SandboxStatus {
  if (status.state === "stopped" || (isEnding(status) && event.type !== "gone")) return status;
  const phases = status.phases.map((phase) => ({ ...phase, endedAt: phase.endedAt ?? now }));
  const ended = { phases, ...NO_DEADLINES };
  switch (event.type) {
    case "phase":
      if (status.state === "ready") return status;
      return {
        ...status,
        state: stateDuring[event.name],
        phases: [...phases, { name: event.name, startedAt: now, endedAt: null }],
      };
    case "ready":
      return { ...status, state: "ready", readyAt: now, phases };
    case "stop":
      return { ...status, ...ended, state: "stopping", stop: event.stop };
    case "gone":
      return {
        ...status,
        ...ended,
        state: "stopped",
        stoppedAt: now,
        connection: null,
        stop: status.stop ?? { reason: "lost" },
      };
  }
}

export type Timeouts = Pick<RuntimeSettings, "idleTimeoutSeconds" | "maxLifetimeSeconds">;
export type Deadlines = Pick<SandboxStatus, "idleAt" | "expiresAt" | "isWanted">;

/** Someone has been waiting for a sandbox's GPUs. */
export interface Demand {
  since: number;
  /** How long the holder is warned. */
  graceMs: number;
}

/** `idleSince` is null while the sandbox is in use. A build and the queue do not count against the lifetime. */
export function deadlines(
  status: SandboxStatus,
  { idleTimeoutSeconds, maxLifetimeSeconds }: Timeouts,
  idleSince: number | null,
  demand: Demand | null = null,
): Deadlines {
  if (isEnding(status)) return NO_DEADLINES;
  const bornAt = status.phases.find(({ name }) => name === "claim" || name === "container")?.startedAt;
  const expiresAt = maxLifetimeSeconds === null || bornAt === undefined ? null : bornAt + maxLifetimeSeconds * 1000;
  if (status.state !== "ready" || idleSince === null) return { ...NO_DEADLINES, expiresAt };
  const early = demand ? Math.max(idleSince, demand.since) + demand.graceMs : Number.POSITIVE_INFINITY;
  return { idleAt: Math.min(early, idleSince + idleTimeoutSeconds * 1000), expiresAt, isWanted: demand !== null };
}

export function overdue({ idleAt, expiresAt, isWanted }: Deadlines, now: number): Stop | null {
  if (expiresAt !== null && now >= expiresAt) return { reason: "lifetime", sleeps: true };
  if (idleAt === null || now < idleAt) return null;
  return { reason: "idle", sleeps: true, ...(isWanted && { detail: "Someone was waiting for its GPU." }) };
}

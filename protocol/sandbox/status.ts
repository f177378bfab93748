import { z } from "zod";
import { gpu } from "../gpu/inventory";
import { volumeMounts } from "../volume";
import { keptVariables } from "./kept-variables";
import { resources } from "./settings";

export const sandboxStates = ["building", "queued", "starting", "probing", "ready", "stopping", "stopped"] as const;
export type SandboxState = (typeof sandboxStates)[number];

export const stop = z.object({
  reason: z.enum(["idle", "lifetime", "user", "exit", "out-of-memory", "probe-timeout", "unhealthy", "budget", "lost"]),
  /** A sentence that says more than the reason does. */
  detail: z.string().optional(),
  log: z.string().optional(),
  /** Of the entry command whose end this was. */
  code: z.int().optional(),
  /** Its kernels' variables are saved for the next runtime. */
  sleeps: z.boolean().optional(),
  beforeReady: z.boolean().optional(),
});
export type Stop = z.infer<typeof stop>;

const phase = z.object({
  name: z.enum(["previous", "image", "gpu", "volumes", "claim", "container", "files", "script", "load", "probes"]),
  startedAt: z.number(),
  endedAt: z.number().nullable(),
});
export type Phase = z.infer<typeof phase>;

/** `parameters` are those of a class, as JSON. Each value has replicas of its own. */
export const replicaOf = z.object({ functionId: z.string(), versionId: z.string(), parameters: z.string() });
export type ReplicaOf = z.infer<typeof replicaOf>;

/** Times are milliseconds since the epoch, by the worker's clock. */
export const sandboxStatus = z.object({
  id: z.string(),
  /** It is a project's runtime, or else an app's: a replica, or a sandbox that a program has made. */
  projectId: z.string().nullable(),
  appId: z.string().nullable().default(null),
  replica: replicaOf.nullable().default(null),
  state: z.enum(sandboxStates),
  createdAt: z.number(),
  readyAt: z.number().nullable(),
  /** A sandbox that a program has made is `ready` for commands before its probe has passed. */
  probePassedAt: z.number().optional(),
  stoppedAt: z.number().nullable(),
  phases: z.array(phase),
  /** Where the project's folder is, as the sandbox sees it. */
  workspace: z.string(),
  resources,
  /** The limits that this machine could not put in force. */
  unenforced: z.array(resources.keyof()),
  imageId: z.string().nullable().default(null),
  volumes: volumeMounts.default([]),
  secretIds: z.array(z.string()).default([]),
  gpuRequests: z.array(z.string()).default([]),
  /** It was given no GPU in place of one that this machine does not have. */
  isCpuFallback: z.boolean().default(false),
  gpus: z.array(gpu).default([]),
  /** Someone waits for its GPUs, so `idleAt` is early. */
  isWanted: z.boolean().default(false),
  /** Once it is asleep, by the key of each kernel. */
  saved: z.record(z.string(), keptVariables).default({}),
  /** Changes with each connection of the agent; null while it is away. */
  connection: z.string().nullable(),
  /** When it will be stopped if nothing happens. Null while it is in use. */
  idleAt: z.number().nullable(),
  expiresAt: z.number().nullable(),
  stop: stop.nullable(),
});
export type SandboxStatus = z.infer<typeof sandboxStatus>;

export type Owner = Pick<SandboxStatus, "projectId" | "appId" | "replica">;

/** Of its project or its app. */
export const ownerId = ({ projectId, appId }: Omit<Owner, "replica">): string => projectId ?? appId ?? "";

export const isEnding = (status: SandboxStatus): boolean => status.state === "stopping" || status.state === "stopped";

const stopSentences: Record<Stop["reason"], string> = {
  idle: "stopped because it was idle.",
  lifetime: "reached its maximum lifetime.",
  user: "was stopped.",
  exit: "exited.",
  "out-of-memory": "ran out of memory.",
  "probe-timeout": "did not become ready in time.",
  unhealthy: "was unhealthy.",
  budget: "stopped because the budget is used up.",
  lost: "was lost.",
};

const sleepSentences: Partial<typeof stopSentences> = {
  idle: "went to sleep because it was idle.",
  user: "was put to sleep.",
};

export function describeStop({ reason, detail, sleeps, beforeReady }: Stop, subject = "The runtime"): string {
  const what =
    beforeReady && reason === "exit" ? "did not start." : (sleeps && sleepSentences[reason]) || stopSentences[reason];
  return [subject, what, detail].filter(Boolean).join(" ");
}

export const isFailure = ({ reason }: Stop): boolean => !["idle", "lifetime", "user"].includes(reason);

export const NOT_ISOLATED =
  "Sandboxes are not isolated: code runs as the server's user, and can read and change all that this user can.";

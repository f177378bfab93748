import { z } from "zod";
import { gpuRequests } from "../gpu/request";
import { recordId } from "../ids";
import { limits } from "../limits";
import { listOf } from "../lists";
import { volumeMounts } from "../volume";

export const YEAR_SECONDS = 365 * 24 * 3600;

export const resources = z.object({
  cpu: z.number().min(0.1, "A runtime needs at least 0.1 cores."),
  memoryMiB: z.int().min(128, "A runtime needs at least 128 MiB of memory."),
  processes: z.int().min(64, "A runtime needs at least 64 processes and threads."),
});
export type Resources = z.infer<typeof resources>;

export const port = z.int().min(1, "A port is from 1 to 65535.").max(65_535, "A port is from 1 to 65535.");
const timing = {
  intervalMs: z.int().min(10).max(60_000).default(100),
  timeoutSeconds: z.number().positive().max(limits.probeTimeoutSeconds).default(limits.probeTimeoutSeconds),
};

export const probe = z.discriminatedUnion("kind", [
  z.strictObject({ kind: z.literal("tcp"), port, ...timing }),
  z.strictObject({
    kind: z.literal("http"),
    port,
    path: z
      .string()
      .max(2_000)
      .regex(/^\/[!-~]*$/, "A probe's path starts with / and has no spaces.")
      .default("/"),
    ...timing,
  }),
  z.strictObject({ kind: z.literal("exec"), command: z.string().min(1, "A command is needed.").max(4_000), ...timing }),
]);
export type Probe = z.infer<typeof probe>;

export const runtimeSettings = z.strictObject({
  /** What is left out takes the pool's default. */
  resources: z.strictObject(resources.shape).partial().default({}),
  /** In order of preference. Empty for none. */
  gpu: gpuRequests.default([]),
  /** Null for the managed base. */
  imageId: recordId.nullable().default(null),
  volumes: volumeMounts.default([]),
  /** Where two have the same variable, the later one wins. */
  secretIds: z.array(recordId).max(limits.secretsPerRuntime).default([]),
  keptVariablesMiB: z.int().nonnegative().default(limits.keptVariablesMiB),
  idleTimeoutSeconds: z.number().min(1, "The idle timeout is at least a second.").max(YEAR_SECONDS).default(600),
  maxLifetimeSeconds: z
    .number()
    .min(1, "The lifetime is at least a second.")
    .max(YEAR_SECONDS)
    .nullable()
    .default(null),
  startupScript: z
    .string()
    .max(limits.startupScriptChars)
    .refine((script) => !script.includes("\0"), "A script cannot contain a NUL character.")
    // A script pasted on Windows would otherwise fail on every line.
    .overwrite((script) => script.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n"))
    .default(""),
  probes: z.array(probe).max(limits.probesPerRuntime).default([]),
});
export type RuntimeSettings = z.infer<typeof runtimeSettings>;

export function describeProbe(check: Probe): string {
  switch (check.kind) {
    case "tcp":
      return `TCP port ${check.port}`;
    case "http":
      return `HTTP ${check.path} on port ${check.port}`;
    case "exec":
      return `the command "${check.command}"`;
  }
}

const limitNames: Record<keyof Resources, string> = { cpu: "CPU", memoryMiB: "memory", processes: "process" };

export function describeUnenforced(unenforced: readonly (keyof Resources)[]): string {
  const names = listOf(unenforced.map((name) => limitNames[name]));
  return `The ${names} ${unenforced.length === 1 ? "limit is" : "limits are"} not enforced on this machine.`;
}

// A function or class as it is deployed. python/warmcell/_sdk/options.py writes these.
import { z } from "zod";
import { routing } from "../endpoints/routing";
import { web } from "../endpoints/web";
import { contentHash } from "../image/recipe";
import { signature } from "../jobs/signature";
import { containerOptions } from "../sandbox/container-options";
import { NO_GPU_TO_MEASURE, scaling } from "../scaling/settings";
import { between } from "./between";
import { functionLimits as most } from "./limits";

export const functionName = z
  .string()
  .min(1, "A function needs a name.")
  .max(200, "A function's name may have 200 characters at most.")
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, "A function's name cannot contain control characters.");

/** Of a class. Empty for a function. */
export const methodName = z.union([z.literal(""), functionName]);

/** Of a class, as JSON with sorted keys. Empty if there are none. */
export const parameters = z
  .string()
  .max(most.parametersChars, `A class's parameters may have ${most.parametersChars} characters in all.`)
  .regex(/^[ -~]*$/);

export const retries = z.strictObject({
  most: between("max_retries", 0, most.retries, z.int()).default(0),
  initialSeconds: between("initial_delay", 0, 60).default(1),
  factor: between("backoff_coefficient", 1, 10).default(2),
  longestSeconds: between("max_delay", 1, 60).default(60),
});
export type Retries = z.infer<typeof retries>;

const amount = z.int().nonnegative().default(0);

export const schedule = z.discriminatedUnion("kind", [
  z.strictObject({ kind: z.literal("cron"), expression: z.string().max(200), timeZone: z.string().max(100) }),
  z.strictObject({
    kind: z.literal("period"),
    months: amount,
    days: amount,
    seconds: z.number().nonnegative().default(0),
  }),
]);
export type Schedule = z.infer<typeof schedule>;

const fields = z.strictObject({
  name: functionName,
  /** For the runner: python/warmcell/_sdk/definition.py. */
  code: z.strictObject({
    python: z.string().max(20),
    module: z.string().max(1_000).nullable(),
    qualname: z.string().max(1_000),
    pickle: contentHash.nullable(),
    manifest: contentHash.nullable(),
  }),
  isClass: z.boolean().default(false),
  /** Of a class. Here and for a method, null if it is not known. */
  signature: signature.nullable().default(null),
  methods: z
    .array(
      z.strictObject({
        name: methodName,
        isGenerator: z.boolean(),
        web: web.nullable().default(null),
        signature: signature.nullable().default(null),
      }),
    )
    .max(1_000),
  container: containerOptions,
  /** It can reach nothing of the workspace but its own code and values. */
  isRestricted: z.boolean().default(false),
  timeoutSeconds: between("timeout", 0.1, most.timeoutSeconds).default(300),
  startupSeconds: between("startup_timeout", 1, most.timeoutSeconds).default(300),
  retries: retries.prefault({}),
  schedule: schedule.nullable().default(null),
  scaling: scaling.prefault({}),
  routing: routing.prefault({}),
  /** A replica ends after one input. */
  isSingleUse: z.boolean().default(false),
  /** More replicas are started above `target` inputs for each. */
  concurrency: z
    .strictObject({
      most: between("max_inputs", 1, most.inputsPerReplica, z.int()),
      target: between("target_inputs", 1, most.inputsPerReplica, z.int()),
    })
    .refine(({ most, target }) => target <= most, "`target_inputs` cannot be more than `max_inputs`.")
    .default({ most: 1, target: 1 }),
  batching: z
    .strictObject({
      size: between("max_batch_size", 1, most.batchSize, z.int()),
      waitMs: between("wait_ms", 0, 600_000),
    })
    .nullable()
    .default(null),
});

export const functionSpec = fields.refine(
  ({ scaling, container }) => scaling.gpu === null || container.gpu.length > 0,
  NO_GPU_TO_MEASURE,
);
export type FunctionSpec = z.infer<typeof functionSpec>;

export const takesRequests = ({ methods }: FunctionSpec): boolean => methods.some(({ web }) => web !== null);

export const parseSpec = (json: string): FunctionSpec => functionSpec.parse(JSON.parse(json));

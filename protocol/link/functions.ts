// What server and worker say about functions. An input is one attempt at a call.
import { z } from "zod";
import { ending, failure } from "../functions/ending";
import { logEntry } from "../functions/log";
import { functionSpec } from "../functions/spec";
import { recordId } from "../ids";
import { contentHash } from "../image/recipe";
import { launch } from "../sandbox/launch";
import { replicaOf } from "../sandbox/status";
import { RESOURCES } from "../scaling/observation";
import { reason, scalingEvent } from "../scaling/reason";
import { parcel } from "./parcels";

const nothing = z.null();

/** A set is the replicas of one function, with one value of its parameters. */
export const setId = ({ functionId, parameters }: { functionId: string; parameters: string }): string =>
  functionId + parameters;

/** It holds secrets, so it is never stored or logged. */
export const setDefinition = z.object({ appId: recordId, replica: replicaOf, spec: functionSpec, launch });
export type SetDefinition = z.infer<typeof setDefinition>;

const ofInput = { ...parcel, setId: z.string(), id: z.string() };

const order = z.discriminatedUnion("kind", [
  /** For an input that the worker has already, it sends again the outputs that it holds. */
  z.object({
    ...ofInput,
    kind: z.literal("run"),
    method: z.string(),
    blob: contentHash.optional(),
    /** It is a job: its bytes are the request's body, and its result is to be JSON too. */
    isJson: z.boolean().optional(),
    /** It goes on waiting when replicas fail to start. */
    isPatient: z.boolean().optional(),
    /** A replica waits for it, and holds its room meanwhile. */
    isNested: z.boolean().optional(),
    /** Its caller has had outputs, so it must not begin again. */
    hasBegun: z.boolean().optional(),
  }),
  /** A generator's caller has taken the outputs up to this one. */
  z.object({ ...ofInput, kind: z.literal("taken"), seq: z.int() }),
  /** Forgets it, and cancels it if it runs. */
  z.object({ ...ofInput, kind: z.literal("drop"), stopsReplica: z.boolean().optional() }),
]);
export type Order = z.infer<typeof order>;

/** What a generator has yielded or, with `ending`, the last word on an input. The bytes are a pickle, or a job's JSON. */
export const output = z.object({
  ...parcel,
  seq: z.int().positive(),
  blob: contentHash.optional(),
  ending: ending.optional(),
  runMs: z.number().nonnegative().optional(),
});
export type Output = z.infer<typeof output>;

export const functionEvent = z.discriminatedUnion("kind", [
  output.extend({ ...ofInput, kind: z.literal("output") }),
  z.object({
    ...parcel,
    kind: z.literal("log"),
    appId: z.string(),
    functionId: z.string(),
    setId: z.string(),
    /** Of the input that printed it. */
    id: z.string().nullable(),
    entry: logEntry,
  }),
  z.object({
    ...parcel,
    kind: z.literal("scaling"),
    functionId: z.string(),
    parameters: z.string(),
    event: scalingEvent,
  }),
]);
export type FunctionEvent = z.infer<typeof functionEvent>;
export type LogEvent = Extract<FunctionEvent, { kind: "log" }>;
export type ScaledEvent = Extract<FunctionEvent, { kind: "scaling" }>;

const scalingState = z.object({
  reason,
  unmeasured: z.array(z.enum(RESOURCES)),
  ready: z.int(),
  wantedStandby: z.int(),
  /** Those that are loaded. */
  standby: z.array(z.object({ replicaId: z.string(), isFrozen: z.boolean() })),
  freezeObstacle: z.string().nullable(),
  /** By hardware, which is "" without a GPU. */
  weights: z.record(z.string(), z.number()),
});

const setState = z.object({
  parameters: z.string(),
  queued: z.int(),
  requests: z.object({ waiting: z.int(), running: z.int() }),
  /** Replicas that are ready and get nothing new. */
  aside: z.array(z.object({ replicaId: z.string(), why: z.enum(["draining", "unhealthy", "standby", "frozen"]) })),
  /** While older replicas take requests: the part that goes to the newest version. */
  rolloutShare: z.number().nullable(),
  wanted: z.int(),
  /** Null until the set has been defined. */
  scaling: scalingState.nullable(),
  /** More are wanted than the machine has room for. */
  isCramped: z.boolean(),
  /** Why the last replica did not start, or why replicas keep crashing. */
  failure: failure.nullable(),
  running: z.array(z.object({ id: z.string(), replicaId: z.string(), startedAt: z.number() })),
});
export type SetState = z.infer<typeof setState>;

export const functionMethods = {
  /** Replicas of another version end once they are idle. */
  defineSet: { params: setDefinition, result: nothing },
  /** Answers when its replicas have stopped, but for those that finish their requests first if it `drains`. */
  removeSet: { params: z.object({ setId: z.string(), drains: z.boolean().optional() }), result: nothing },
  sets: { params: nothing, result: z.array(replicaOf.omit({ versionId: true })) },
  describeSets: { params: z.object({ functionId: recordId }), result: z.array(setState) },
  /** `progress` is JSON. */
  describeInputs: {
    params: z.object({ inputs: z.array(z.object({ setId: z.string(), id: z.string() })) }),
    result: z.array(z.object({ hasStarted: z.boolean(), progress: z.string().nullable() })),
  },
  order: { params: z.object({ orders: z.array(order) }), result: nothing },
};

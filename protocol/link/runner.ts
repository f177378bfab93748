// What the worker and the runner in a replica say. Its other half is python/warmcell/_runner.
import { z } from "zod";
import { failure } from "../functions/ending";
import { functionLimits } from "../functions/limits";
import type { FunctionSpec } from "../functions/spec";
import { jobLimits } from "../jobs/limits";
import { KiB } from "../limits";
import { output } from "./functions";

export const RUNNER_SOCKET = "runner.sock";

/** A generator is paused while its caller has yet to take this many of its outputs. */
export const GENERATOR_WINDOW = 64;

const id = z.string().max(100);

/** What a replica with web endpoints says of them. */
const front = z.object({
  slots: z.int().min(1).max(functionLimits.inputsPerReplica),
  /** By method. Null for one that the runner serves itself. */
  ports: z.array(z.tuple([z.string(), z.int().nullable()])).max(1_000),
  /** Those that it is still working on for an earlier worker. */
  requests: z.array(id).max(100_000),
});
export type FrontFacts = z.infer<typeof front>;

const loaded = { hasExitHooks: z.boolean(), front: front.nullable().default(null) };

export type ToRunner =
  | {
      type: "load";
      appId: string;
      parameters: string;
      spec: FunctionSpec;
      workdir: string | null;
      secretNames: string[];
      generatorWindow: number;
    }
  /** The inputs are one batch. `forget` lists inputs whose outputs need not be kept any longer. */
  | {
      type: "run";
      inputs: { id: string; method: string; blob: string | undefined; isJson: boolean | undefined; bytes: number }[];
      forget: string[];
    }
  | { type: "taken"; id: string; seq: number }
  | { type: "cancel"; id: string }
  /** It dials the worker, sends the token, and then serves this method's requests on that connection. */
  | { type: "connect"; method: string; token: string }
  /** Cancels a request. It answers `released` once the request has ended. */
  | { type: "abandon"; request: string }
  | { type: "exit" };

export const fromRunner = z.discriminatedUnion("type", [
  /** First on every connection. The outputs that it has kept follow. */
  z.object({
    type: z.literal("hello"),
    ...loaded,
    inputs: z.array(z.object({ id, runningMs: z.number(), timeoutSeconds: z.number() })).max(100_000),
  }),
  z.object({ type: z.literal("ready"), ...loaded }),
  z.object({ type: z.literal("released"), request: id }),
  /** The code did not load. The payload is the exception, pickled. */
  z.object({ type: z.literal("failed"), failure }),
  z.object({ type: z.literal("output"), id, output }),
  z.object({ type: z.literal("progress"), id, json: z.string().max(jobLimits.progressChars) }),
  z.object({
    type: z.literal("log"),
    id: id.nullable(),
    stream: z.enum(["stdout", "stderr"]),
    text: z.string().max(64 * KiB),
  }),
]);
export type FromRunner = z.infer<typeof fromRunner>;

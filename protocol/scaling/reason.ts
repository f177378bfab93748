import { z } from "zod";
import { RESOURCES } from "./observation";

const number = z.number();

/** What called for a number of replicas. */
const cause = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("backlog"),
    running: number,
    queued: number,
    slots: number,
    /** Why it calls for fewer than would hold them all. */
    restraint: z.enum(["untimed", "brief", "signals"]).optional(),
  }),
  /** `measured` is the average over `seconds`: of all replicas together for a rate, and otherwise of one. */
  z.object({
    kind: z.enum(["utilization", "requestsPerSecond", ...RESOURCES, "queueWait"]),
    measured: number,
    target: number,
    seconds: number,
    isBurst: z.boolean(),
  }),
  z.object({ kind: z.literal("queueDepth"), measured: number, low: number, high: number, seconds: number }),
  z.object({ kind: z.literal("occupancy"), percents: z.array(number) }),
  /** The load needs fewer now, but has needed these within the cooldown. */
  z.object({ kind: z.literal("cooldown") }),
  /** The average asks for fewer, but the present load uses them all. */
  z.object({ kind: z.literal("inUse") }),
  z.object({ kind: z.literal("idle") }),
  z.object({ kind: z.literal("handover") }),
]);
export type Cause = z.infer<typeof cause>;

export const reason = z.object({
  cause,
  /** Before the buffer and the bounds. */
  needed: number,
  buffer: number,
  /** The one that had the last word. */
  bound: z.object({ kind: z.enum(["min", "max"]), count: number }).nullable(),
  cooldownSeconds: number,
});
export type Reason = z.infer<typeof reason>;

const change = z.object({ from: z.int(), to: z.int() });

export const scalingEvent = z.object({
  at: number,
  /** Those in service, or starting for it. */
  replicas: change,
  standby: change,
  /** Of the replicas that were added, those that came from standby. */
  thawed: z.int(),
  /** More than it has, while there is no room or others are still starting. */
  wanted: z.int(),
  reason,
});
export type ScalingEvent = z.infer<typeof scalingEvent>;

export const eventLimits = {
  /** The changes of one function within this time become one event. */
  apartMs: 1_000,
  /** Of all functions, in the worker while the server is away. The oldest go first. */
  held: 10_000,
  perFunction: 2_000,
  days: 30,
  perPage: 25,
} as const;

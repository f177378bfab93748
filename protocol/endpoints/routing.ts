// How requests reach a function's replicas. python/warmcell/_sdk/routing.py writes it.
import { z } from "zod";
import { between } from "../functions/between";

const DAY_SECONDS = 86_400;

export const balancings = ["first-available", "round-robin", "min-connections", "random-choice-2"] as const;
export type Balancing = (typeof balancings)[number];

export const healthCheck = z.strictObject({
  path: z.string().regex(/^\/[!-~]{0,2000}$/, "A health check's `path` starts with / and has no spaces."),
  /** Null for where the requests go. */
  port: between("port", 1, 65_535, z.int()).nullable().default(null),
  intervalSeconds: between("interval", 0.25, 3600).default(5),
  timeoutSeconds: between("timeout", 0.1, 3600).default(10),
  /** In a row, before the replica is replaced. */
  failures: between("failures", 1, 100, z.int()).default(3),
});
export type HealthCheck = z.infer<typeof healthCheck>;

const fields = {
  mode: z.enum(["queued", "direct"], '`mode` is "queued" or "direct".'),
  maxQueue: between("max_queue", 1, 100_000, z.int()),
  queueSeconds: between("queue_timeout", 0.1, DAY_SECONDS),
  /** Null to go by the concurrency. */
  balancing: z.enum(balancings, `\`balancing\` is one of ${balancings.join(", ")}.`).nullable(),
  health: healthCheck.nullable(),
  /** A caller is sent to a result URL after this long without a response. */
  redirectSeconds: between("redirect_after", 0.1, DAY_SECONDS),
  rolloutSeconds: between("rollout", 0, 600),
  /** Null for as long as the function's timeout lets a request run. */
  drainSeconds: between("drain", 0, DAY_SECONDS).nullable(),
};

export const routing = z.strictObject({
  mode: fields.mode.default("queued"),
  maxQueue: fields.maxQueue.default(1_000),
  queueSeconds: fields.queueSeconds.default(600),
  balancing: fields.balancing.default(null),
  health: fields.health.default(null),
  redirectSeconds: fields.redirectSeconds.default(150),
  rolloutSeconds: fields.rolloutSeconds.default(0),
  drainSeconds: fields.drainSeconds.default(null),
});
export type Routing = z.infer<typeof routing>;

export const routingChange = z.strictObject(fields).partial();
export type RoutingChange = z.infer<typeof routingChange>;

import { z } from "zod";
import { between } from "../functions/between";

const MOST_REPLICAS = 10_000;
const LONGEST_WINDOW_SECONDS = 24 * 3600;

const count = (option: string, least = 0) => {
  const message = `\`${option}\` is a whole number from ${least} to ${MOST_REPLICAS.toLocaleString("en")}.`;
  return z.int(message).min(least, message).max(MOST_REPLICAS, message);
};
const window = "`scaledown_window` is from 0 to 86,400 seconds.";
const percent = (option: string) => {
  const message = `\`${option}\` is a percentage from 1 to 100.`;
  return z.number(message).min(1, message).max(100, message);
};

export const USUAL_QUEUE_DEPTH = { low: 0.5, high: 3 };

const fields = {
  minContainers: count("min_containers"),
  /** Null for as many as the machine has room for. With none, calls wait. */
  maxContainers: count("max_containers").nullable(),
  /** Spare ones, for as long as there are calls. */
  bufferContainers: count("buffer_containers"),
  /** The cooldown. */
  scaledownSeconds: z.number(window).min(0, window).max(LONGEST_WINDOW_SECONDS, window),

  // The signals' targets, for one replica. With none of them, `utilization` is 100.
  utilization: percent("utilization").nullable(),
  requestsPerSecond: between("requests_per_second", 0.001, 1_000_000).nullable(),
  cpu: percent("cpu").nullable(),
  memory: percent("memory").nullable(),
  gpu: percent("gpu").nullable(),
  queueDepth: z
    .strictObject({ low: between("queue_depth", 0, 1_000_000), high: between("queue_depth", 0, 1_000_000) })
    .refine(({ low, high }) => low < high, "`queue_depth` is a low number and then a higher one.")
    .nullable(),
  queueWaitSeconds: between("queue_wait", 0.01, 3_600).nullable(),
  occupancy: z.boolean("`occupancy` is True or False."),

  /** Of `occupancy`. Null for a fifth of the range. */
  step: count("step", 1).nullable(),
  intervalSeconds: between("interval", 6, 300),
  standby: count("standby"),
  standbyFactor: between("standby_factor", 0, 100),
  maxQueueSeconds: between("max_queue_time", 0.001, 3_600).nullable(),
};

export const scaling = z
  .strictObject({
    minContainers: fields.minContainers.default(0),
    maxContainers: fields.maxContainers.default(null),
    bufferContainers: fields.bufferContainers.default(0),
    scaledownSeconds: fields.scaledownSeconds.default(60),
    utilization: fields.utilization.default(null),
    requestsPerSecond: fields.requestsPerSecond.default(null),
    cpu: fields.cpu.default(null),
    memory: fields.memory.default(null),
    gpu: fields.gpu.default(null),
    queueDepth: fields.queueDepth.default(null),
    queueWaitSeconds: fields.queueWaitSeconds.default(null),
    occupancy: fields.occupancy.default(false),
    step: fields.step.default(null),
    intervalSeconds: fields.intervalSeconds.default(30),
    standby: fields.standby.default(0),
    standbyFactor: fields.standbyFactor.default(0),
    maxQueueSeconds: fields.maxQueueSeconds.default(null),
  })
  .refine(
    ({ minContainers, maxContainers }) => maxContainers === null || minContainers <= maxContainers,
    "`min_containers` cannot be more than `max_containers`.",
  )
  .refine(({ step, occupancy }) => step === null || occupancy, "`step` is that of `occupancy`. Turn that on as well.");
export type Scaling = z.infer<typeof scaling>;

export const scalingChange = z.strictObject(fields).partial();
export type ScalingChange = z.infer<typeof scalingChange>;

export const NO_GPU_TO_MEASURE =
  "A `gpu` target is for a function that has a GPU. Give it one, or leave the target out.";

export const stepOf = ({ step, minContainers, maxContainers }: Scaling): number =>
  step ?? Math.max(1, Math.floor(((maxContainers ?? minContainers) - minContainers) / 5));

/** Null if other signals take its place. */
export function utilizationOf(settings: Scaling): number | null {
  const { requestsPerSecond, cpu, memory, gpu, queueDepth, queueWaitSeconds, occupancy } = settings;
  const hasOthers = requestsPerSecond || cpu || memory || gpu || queueDepth || queueWaitSeconds || occupancy;
  return settings.utilization ?? (hasOthers ? null : 100);
}

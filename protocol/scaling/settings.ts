import { z } from "zod";

const MOST_REPLICAS = 10_000;
const LONGEST_WINDOW_SECONDS = 24 * 3600;

const count = (option: string, least = 0) => {
  const message = `\`${option}\` is a whole number from ${least} to ${MOST_REPLICAS.toLocaleString("en")}.`;
  return z.int(message).min(least, message).max(MOST_REPLICAS, message);
};
const window = "`scaledown_window` is from 0 to 86,400 seconds.";

const fields = {
  minContainers: count("min_containers"),
  /** Null for as many as the machine has room for. With none, calls wait. */
  maxContainers: count("max_containers").nullable(),
  /** Spare ones, for as long as there are calls. */
  bufferContainers: count("buffer_containers"),
  scaledownSeconds: z.number(window).min(0, window).max(LONGEST_WINDOW_SECONDS, window),
};

export const scaling = z
  .strictObject({
    minContainers: fields.minContainers.default(0),
    maxContainers: fields.maxContainers.default(null),
    bufferContainers: fields.bufferContainers.default(0),
    scaledownSeconds: fields.scaledownSeconds.default(60),
  })
  .refine(
    ({ minContainers, maxContainers }) => maxContainers === null || minContainers <= maxContainers,
    "`min_containers` cannot be more than `max_containers`.",
  );
export type Scaling = z.infer<typeof scaling>;

export const scalingChange = z.strictObject(fields).partial();
export type ScalingChange = z.infer<typeof scalingChange>;

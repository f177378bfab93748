import { z } from "zod";
import { type RuntimeSettings, runtimeSettings, YEAR_SECONDS } from "./settings";

/** What a program may ask for, for a function's replicas or a sandbox of its own. */
export const containerOptions = runtimeSettings
  .pick({ resources: true, gpu: true, imageId: true, volumes: true, secretIds: true })
  .extend({
    /** What it counts for when the machine is shared out. `resources` are its limits. */
    reserved: z.strictObject({ cpu: z.number().positive(), memoryMiB: z.int().positive() }).partial().default({}),
    blockNetwork: z.boolean().default(false),
  });
export type ContainerOptions = z.infer<typeof containerOptions>;

/** It has no idle timeout to speak of, unless `more` gives it one. */
export function settingsOf(options: ContainerOptions, more: Partial<RuntimeSettings> = {}): RuntimeSettings {
  const { reserved: _reserved, blockNetwork: _blockNetwork, ...settings } = options;
  return runtimeSettings.parse({ ...settings, idleTimeoutSeconds: YEAR_SECONDS, ...more });
}

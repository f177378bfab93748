import { z } from "zod";
import { recordId } from "../ids";
import { imageLaunch } from "../image/recipe";
import { volumeLaunch } from "../volume";
import { runtimeSettings } from "./settings";

/** What a sandbox may ask of the server: what the SDK does in its workspace, or only values whose hash it knows. */
export const apiAccess = z.object({ workspaceId: recordId, scope: z.enum(["workspace", "blobs"]) });
export type ApiAccess = z.infer<typeof apiAccess>;

/** A runtime's settings, with all that they name looked up. It holds secrets, so it is never stored or logged. */
export const launch = z.object({
  settings: runtimeSettings,
  image: imageLaunch.nullable(),
  volumes: z.array(volumeLaunch),
  secrets: z.record(z.string(), z.string()),
  cpuFallback: z.boolean(),
  access: apiAccess.nullable(),
  blockNetwork: z.boolean(),
  /** When it was first asked for, if a worker has died since. It keeps its place in the queue for a GPU. */
  askedAt: z.number().optional(),
});
export type Launch = z.infer<typeof launch>;

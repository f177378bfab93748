// What the server asks of a worker, and what a worker tells the server.
import { z } from "zod";
import { gpuOverview } from "../gpu/inventory";
import { recordId } from "../ids";
import { launch } from "../sandbox/launch";
import { resources, runtimeSettings } from "../sandbox/settings";
import { sandboxStatus, stop } from "../sandbox/status";
import { channelEvent, kernelspec } from "./agent";
import { appSandboxMethods } from "./app-sandboxes";
import { reply } from "./calls";
import { fileMethods } from "./files";
import { functionEvent, functionMethods } from "./functions";
import { gatewayMethods, traffic } from "./gateway";
import { gpuMethods } from "./gpus";
import { imageMethods } from "./images";
import { volumeMethods } from "./volumes";

export const WORKER_LINK_PATH = "/worker";

const nothing = z.null();
const project = { projectId: recordId };

export const runtimeMethods = {
  /** Starts the project's runtime unless it has one. Progress follows as `sandbox` messages. */
  startRuntime: { params: z.object({ ...project, launch }), result: z.object({ sandboxId: recordId }) },
  /** Refuses what could never be started here. */
  checkLaunch: { params: z.object({ launch }), result: nothing },
  stopRuntime: { params: z.object({ ...project, stop: stop.optional() }), result: nothing },
  /** An app's. Answers when it has stopped. */
  stopSandbox: { params: z.object({ sandboxId: recordId, stop }), result: nothing },
  /** It is not idle for this long, or until the next hold. */
  holdSandbox: { params: z.object({ sandboxId: recordId, ms: z.int().nonnegative() }), result: nothing },
  /** Restarts the idle clock, and applies timeouts that may have changed. */
  keepRuntime: { params: z.object({ ...project, settings: runtimeSettings }), result: nothing },
  /** Stops it, and drops all that is kept for the project outside its folder. */
  resetRuntime: { params: z.object(project), result: nothing },
  forgetVariables: { params: z.object({ ...project, key: recordId }), result: nothing },
  /** One of `channelMethods`, for that sandbox's agent. */
  agent: { params: z.object({ sandboxId: recordId, method: z.string(), params: z.unknown() }), result: z.unknown() },
  removeProject: { params: z.object(project), result: nothing },
};

export const workerMethods = {
  ...runtimeMethods,
  ...fileMethods,
  ...functionMethods,
  ...gatewayMethods,
  ...gpuMethods,
  ...imageMethods,
  ...volumeMethods,
  ...appSandboxMethods,
};

export const poolStatus = z.object({
  driver: z.string(),
  isolated: z.boolean(),
  /** What this machine cannot do, each as a sentence with its remedy. */
  notices: z.array(z.string()),
  defaults: resources,
  capacity: resources,
  gpus: gpuOverview,
  kernelspecs: z.array(kernelspec),
  gatewayPort: z.int(),
  warm: z.object({ wanted: z.int(), ready: z.int() }),
});
export type PoolStatus = z.infer<typeof poolStatus>;

export const fromWorker = z.discriminatedUnion("type", [
  reply,
  /** First on every connection. A sandbox that is not listed is gone. */
  z.object({ type: z.literal("hello"), pool: poolStatus, sandboxes: z.array(sandboxStatus) }),
  z.object({ type: z.literal("pool"), pool: poolStatus }),
  z.object({ type: z.literal("sandbox"), status: sandboxStatus }),
  z.object({ type: z.literal("event"), sandboxId: recordId, event: channelEvent }),
  z.object({ type: z.literal("functions"), events: z.array(functionEvent) }),
  z.object({ type: z.literal("traffic"), traffic }),
]);
export type FromWorker = z.infer<typeof fromWorker>;

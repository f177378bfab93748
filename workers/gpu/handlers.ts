import type { Handlers } from "../../protocol/link/calls";
import type { gpuMethods } from "../../protocol/link/gpus";
import type { UsageMeter } from "./usage";

export function gpuHandlers(meter: UsageMeter): Handlers<typeof gpuMethods> {
  return { gpuUsage: async () => ({ result: await meter.read() }) };
}

import type { PortTarget } from "../../protocol/link/gateway";
import { isEnding } from "../../protocol/sandbox/status";
import type { Course } from "../gateway/exchange";
import type { Refusal } from "../gateway/refusal";
import type { Visit } from "../gateway/visit";
import type { Runtime } from "../sandboxes/runtime";
import type { Runtimes } from "../sandboxes/runtimes";
import { Port } from "./port";

const NO_RUNTIME: Refusal = {
  status: 503,
  message: "The project's runtime is asleep or off, and a link does not wake it. Start its server again, and reload.",
};
const ENDED: Refusal = { status: 503, message: "The sandbox has ended." };
const STARTING: Refusal = { status: 503, message: "It is still starting. Reload in a moment.", retryAfterSeconds: 1 };

/** Leads the requests of tunnels to their ports. It starts nothing. */
export class Ports {
  private readonly byRuntime = new WeakMap<Runtime, Map<number, Port>>();

  constructor(private readonly runtimes: Runtimes) {}

  courseOf(visit: Visit, { owner, port: number }: PortTarget): Course | Refusal {
    const runtime = "projectId" in owner ? this.runtimes.current(owner.projectId) : this.runtimes.find(owner.sandboxId);
    if (!runtime || isEnding(runtime.status)) return "projectId" in owner ? NO_RUNTIME : ENDED;
    if (runtime.status.state !== "ready") return STARTING;
    const ports = this.byRuntime.get(runtime) ?? new Map<number, Port>();
    const port = ports.get(number) ?? new Port(runtime, number);
    this.byRuntime.set(runtime, ports.set(number, port));
    return { destination: port.destinationFor(visit), method: "", isAsync: false, port: number, opensToAll: false };
  }
}

import type { Failure } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import { describeBytes, MiB } from "../../protocol/limits";
import type { ExitEvent } from "../../protocol/link/agent";
import type { SetDefinition } from "../../protocol/link/functions";
import { type FromRunner, GENERATOR_WINDOW } from "../../protocol/link/runner";
import type { Stop } from "../../protocol/sandbox/status";
import { waitFor } from "../host/processes";
import type { Arrival, Premises } from "../sandboxes/occupant";
import { StartFailure } from "../sandboxes/sandbox";
import { Front } from "./front";
import type { Replica } from "./replica";
import type { ReplicaListener } from "./replica-listener";
import { Runner } from "./runner";

/** Without `exit` hooks, Python has this long to end by itself. */
const EXIT_MS = 2_000;

/** A function's code in one replica: it is loaded, heard, and ended. */
export class Program {
  readonly runner: Runner;
  isLoaded = false;
  /** Null unless it has loaded, and has web endpoints. */
  front: Front | null = null;
  /** `data` is the exception. */
  loadFailure: { failure: Failure; data: Uint8Array } | null = null;
  private hasExitHooks = false;
  private sendLoad: (() => void) | null = null;

  constructor(
    private readonly replica: Replica,
    readonly premises: Premises,
    private readonly listener: ReplicaListener,
  ) {
    this.runner = new Runner(premises, {
      message: (message, payload) => this.receive(message, payload),
      printed: (text) => replica.say("stdout", text, replica.running.only),
      drained: async () => listener.congestion(),
      ended: (exit) => void replica.stop(this.explain(exit)),
    });
  }

  async load({ appId, replica, spec }: SetDefinition, { launch, workdir, signal }: Arrival): Promise<void> {
    const { runner } = this;
    const message = { appId, parameters: replica.parameters, spec, workdir, secretNames: Object.keys(launch.secrets) };
    this.sendLoad = () => runner.send({ type: "load", ...message, generatorWindow: GENERATOR_WINDOW });
    await runner.start();
    if (await waitFor(() => this.isLoaded || signal.aborted, spec.startupSeconds * 1000, 5)) return;
    const detail = `Its imports and \`enter\` hooks took more than ${spec.startupSeconds} s. Raise \`startup_timeout\`.`;
    throw new StartFailure({ reason: "probe-timeout", detail, log: runner.tail });
  }

  async exit(isHurried: () => boolean): Promise<void> {
    const { runner } = this;
    this.front?.close();
    if (this.isLoaded && runner.isConnected) {
      runner.send({ type: "exit" });
      const since = Date.now();
      const isOver = (): boolean => runner.hasEnded || (isHurried() && Date.now() - since > 2 * EXIT_MS);
      await waitFor(isOver, this.hasExitHooks ? functionLimits.exitSeconds * 1000 : EXIT_MS, 5);
    }
    await runner.close();
  }

  private receive(message: FromRunner, payload: Uint8Array): void {
    const { replica, listener, runner } = this;
    if (message.type === "output") {
      const output = replica.running.admit(message.id, message.output);
      if (output) listener.output(replica, message.id, output, payload);
      if (message.output.ending) listener.freed();
    } else if (message.type === "log") replica.say(message.stream, message.text, message.id);
    else if (message.type === "progress") listener.progress(replica, message.id, message.json);
    else if (message.type === "released") {
      this.front?.released(message.request);
      listener.freed();
    } else if (message.type === "failed") {
      this.loadFailure = { failure: message.failure, data: payload };
      void replica.stop({ reason: "exit", detail: message.failure.message, log: message.failure.trace });
    } else if (message.type === "hello" && replica.definition) {
      this.sendLoad?.();
      this.sendLoad = null;
    } else if (!this.isLoaded) {
      this.isLoaded = true;
      this.hasExitHooks = message.hasExitHooks;
      if (message.front) this.front = new Front(message.front, this.premises, runner.send.bind(runner));
      if (message.type === "hello") listener.holds(replica, replica.running.adopt(message.inputs));
      listener.loaded();
    }
    const congestion = listener.congestion();
    if (congestion) runner.holdUntil(congestion);
  }

  private explain(exit: ExitEvent | null): Stop {
    const log = this.runner.tail;
    if (!exit) return { reason: "lost", detail: "Its Python process stopped answering.", log };
    if (exit.outOfMemory) {
      const limit = describeBytes(this.premises.runtime.status.resources.memoryMiB * MiB);
      return { reason: "out-of-memory", detail: `Its limit is ${limit}. Raise \`memory\`.`, log };
    }
    const how = exit.code === null ? `was killed by signal ${exit.signal}` : `ended with code ${exit.code}`;
    return { reason: "exit", detail: `Its Python process ${how}.`, log };
  }
}

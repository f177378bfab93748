import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../protocol/errors";
import { describeBytes, MiB } from "../../protocol/limits";
import { ENTRY_COMMAND, type OutputStream, outputStream } from "../../protocol/link/commands";
import { KILLED, type ReadinessProbe, type Tenancy } from "../../protocol/sandbox/spec";
import { isEnding, type SandboxStatus, type Stop } from "../../protocol/sandbox/status";
import type { Arrival, Occupant, Premises } from "../sandboxes/occupant";
import { GRACE_MS, StartFailure } from "../sandboxes/sandbox";
import { EntryCommand } from "./entry-command";
import type { OutputFile } from "./output-file";
import { problemOf } from "./readiness";
import type { Remains } from "./remains";

/** For the last of the output. An agent that takes longer is not waited for. */
const PARTING_MS = GRACE_MS + 8_000;

/** Occupies a sandbox that a program has made: it runs the entry command and the probe, and ends with that command. */
export class Tenant implements Occupant {
  readonly gpuGraceMs = null;
  /** An earlier worker has left it. */
  isAdopted = false;
  probeProblem: string | null = null;
  readonly outputs: Record<OutputStream, OutputFile>;
  private readonly news = new EventEmitter().setMaxListeners(0);
  private premises: Premises | undefined;
  private entry: EntryCommand | undefined;
  private copied: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly id: string,
    private readonly tenancy: Tenancy,
    private readonly remains: Remains,
    private readonly gone: () => void,
  ) {
    remains.begin(id, tenancy);
    this.outputs = { stdout: remains.output(id, "stdout"), stderr: remains.output(id, "stderr") };
  }

  async moveIn(arrival: Arrival): Promise<void> {
    const { agent } = arrival.attached;
    const { argv, pty, workdir } = this.tenancy;
    const workspace = workdir ?? arrival.workdir ?? "";
    // Nothing listens there, and the SDK would wait for it.
    const variables: [string, string][] = [["WARMCELL_SOCKET", ""], ...arrival.variables];
    await agent.call("enter", { workspace, state: null, variables, secrets: arrival.launch.secrets });
    const action = { kind: "mkdir", parents: true } as const;
    const made = await agent.call("accessFile", { key: "workdir", path: "", action });
    if (made.result.errno)
      throw new StartFailure({ reason: "exit", detail: `Its workdir could not be made (${made.result.errno}).` });
    const spec = { argv, pty, workdir: null, env: {}, discard: [], timeoutSeconds: null, isEntry: true };
    if (argv.length > 0) {
      this.remains.markEntered(this.id);
      await agent.call("startCommand", { command: ENTRY_COMMAND, spec });
    }
    arrival.signal.throwIfAborted();
    await this.resume(arrival);
  }

  /** The sandbox takes commands before its probe has passed, and stays if that never does. */
  async resume(premises: Premises): Promise<void> {
    const { runtime, attached } = premises;
    const { argv, probe } = this.tenancy;
    this.premises = premises;
    if (probe && !runtime.status.probePassedAt) void this.awaitProbe(premises, probe);
    if (argv.length === 0) return;
    const entry = new EntryCommand(attached.agent);
    this.entry = entry;
    const lose = (error: unknown) => runtime.stop({ reason: "lost", detail: messageOf(error).slice(0, 1_000) });
    const copy = (stream: OutputStream) => entry.copy(stream, this.outputs[stream], () => this.news.emit("news"));
    this.copied = Promise.all(outputStream.options.map(copy)).catch((error) => void lose(error));
    // The end of its output may still be on the way to a slow reader.
    entry.exitCode().then((code) => this.copied.then(() => runtime.stop(this.stopFor(premises, code))), lose);
  }

  async moveOut(): Promise<void> {
    const { entry, premises } = this;
    if (!entry || !premises) return;
    entry.isEnding = true;
    const part = async (): Promise<void> => {
      await premises.attached.agent.call("shutdown", { graceMs: GRACE_MS }).catch(() => {});
      await this.copied;
      this.remains.keepLog(this.id, await entry.log());
    };
    if (premises.attached.container.isRunning())
      await Promise.race([part().catch(() => {}), sleep(PARTING_MS, undefined, { ref: false })]);
    entry.leave();
  }

  statusChanged(status: SandboxStatus): void {
    if (!isEnding(status)) return;
    try {
      if (!this.mayStartAgain(status)) this.remains.keepEnding(status);
    } catch (error) {
      console.error(`The end of sandbox ${this.id} could not be recorded: ${messageOf(error)}`);
    }
    if (status.state !== "stopped") return;
    this.gone();
    this.news.emit("news");
  }

  /** Resolves when there is more output, the sandbox has stopped, or the time is over. */
  async awaitNews(ms: number): Promise<void> {
    await once(this.news, "news", { signal: AbortSignal.timeout(ms) }).catch(() => {});
  }

  async log(): Promise<string> {
    return (await this.entry?.log().catch(() => null)) ?? this.remains.log(this.id);
  }

  async problem(): Promise<string | null> {
    const { premises, tenancy } = this;
    if (!premises || isEnding(premises.runtime.status)) return "It is not running.";
    if (tenancy.probe) return problemOf(premises.attached.channels, tenancy.probe);
    return premises.attached.agent.connectionId ? null : "It does not answer.";
  }

  /** A worker's death has cut its start short, and nothing has run in it. Told of no end, the server starts it anew. */
  private mayStartAgain({ stop, readyAt }: SandboxStatus): boolean {
    return this.isAdopted && stop?.reason === "lost" && readyAt === null && !this.remains.wasEntered(this.id);
  }

  private async awaitProbe({ runtime, attached }: Premises, probe: ReadinessProbe): Promise<void> {
    for (; !isEnding(runtime.status); await sleep(probe.intervalMs)) {
      this.probeProblem = await problemOf(attached.channels, probe);
      if (this.probeProblem !== null || isEnding(runtime.status)) continue;
      runtime.update({ probePassedAt: Date.now() });
      return runtime.keep(runtime.record.settings);
    }
  }

  private stopFor({ runtime, attached }: Premises, code: number): Stop {
    if (code !== KILLED || attached.container.outOfMemoryKills() === 0) return { reason: "exit", code };
    const limit = describeBytes(runtime.status.resources.memoryMiB * MiB);
    return { reason: "out-of-memory", code, detail: `Its limit is ${limit}.` };
  }
}

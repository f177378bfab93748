import { WarmcellError } from "../../protocol/errors";
import type { ChannelOptions } from "../../protocol/link/channel";
import type { ShellAddress } from "../../protocol/shell";
import type { TerminalSize } from "../../protocol/terminal";
import type { Database } from "../db/client";
import type { Pool } from "../pool/pool";
import type { Runtimes } from "../runtimes/runtimes";
import type { Sandbox } from "../runtimes/sandbox";
import { PipedShell, type ProgramShell, StreamedTerminal } from "./program-shells";
import { Terminal } from "./terminal";
import { Visits } from "./visits";

const FIRST_SIZE = { columns: 80, rows: 24 };
/** Where python/warmcell/_runner/loading.py puts the code. Without containers, /root is the host's. */
const GO_TO_THE_CODE = '{ [ "$HOME" = /home/warmcell ] && [ -w /root ] && cd /root; } || cd; ';

function argvFor({ status }: Sandbox, command: string | null): string[] {
  const script = `${status.replica ? GO_TO_THE_CODE : ""}exec "$(command -v bash || echo sh)" "$@"`;
  return ["sh", "-c", script, "sh", ...(command === null ? [] : ["-c", command])];
}

/** Shells in the sandboxes of apps: a Terminal for a page, and a ProgramShell for `warmcell shell`. */
export class Shells {
  readonly visits: Visits<Terminal | ProgramShell>;

  constructor(
    private readonly db: Database,
    pool: Pool,
    private readonly runtimes: Runtimes,
  ) {
    this.visits = new Visits(pool);
  }

  /** Never a project's runtime, which code in a sandbox must not reach. */
  async find(workspaceId: string, sandboxId: string): Promise<Sandbox | null> {
    const sandbox = this.runtimes.byId(sandboxId);
    const id = sandbox?.status.appId;
    return id && (await this.db.app.count({ where: { id, workspaceId } })) > 0 && !sandbox.stopped ? sandbox : null;
  }

  /** The page names a replica by the start of its id. */
  async completeId(workspaceId: string, start: string): Promise<string> {
    const alike = this.runtimes.ofApps().filter(({ status }) => status.id.startsWith(start));
    const [found, other] = (await Promise.all(alike.map(({ status }) => this.find(workspaceId, status.id)))).filter(
      Boolean,
    );
    if (other) throw new WarmcellError("conflict", `Several ids begin with ${start}. Give the whole one.`);
    return (await this.require(workspaceId, found?.status.id ?? start)).status.id;
  }

  async require(workspaceId: string, sandboxId: string): Promise<Sandbox> {
    const sandbox = await this.find(workspaceId, sandboxId);
    if (!sandbox) throw new WarmcellError("not-found", `No replica or sandbox with the id ${sandboxId} is running.`);
    if (sandbox.status.state === "ready") return sandbox;
    throw new WarmcellError("conflict", "It has not finished starting. Open the shell once it has.");
  }

  openTerminal(sandbox: Sandbox, id: string): void {
    const spec = { kind: "process", argv: argvFor(sandbox, null), pty: FIRST_SIZE } as const;
    this.addTerminal(sandbox, { id, spec }, FIRST_SIZE);
  }

  /** Null if it has ended. */
  async terminal(sandbox: Sandbox, id: string): Promise<Terminal | null> {
    const left = await this.leftBehind(sandbox, id);
    if (left) this.addTerminal(sandbox, { id, after: left.after }, left.size);
    const shell = this.visits.get(sandbox, id);
    return shell instanceof Terminal ? shell : null;
  }

  /** Without a size it has no terminal. */
  async openForProgram(sandbox: Sandbox, id: string, command: string | null, pty: TerminalSize | null): Promise<void> {
    const argv = argvFor(sandbox, command);
    const shell = this.visits.ensure(sandbox, id, () =>
      pty ? new StreamedTerminal(sandbox, { id, spec: { kind: "process", argv, pty } }) : new PipedShell(sandbox, id),
    );
    if (shell instanceof PipedShell) await shell.start(argv);
  }

  async ofProgram(sandbox: Sandbox, id: string, hasTerminal: boolean): Promise<ProgramShell> {
    const left = hasTerminal ? await this.leftBehind(sandbox, id) : null;
    if (left) this.visits.ensure(sandbox, id, () => new StreamedTerminal(sandbox, { id, after: left.after }));
    if (!hasTerminal) this.visits.ensure(sandbox, id, () => new PipedShell(sandbox, id));
    const shell = this.visits.get(sandbox, id);
    if (!shell || shell instanceof Terminal) throw new WarmcellError("not-found", "The shell has ended.");
    return shell;
  }

  async close(workspaceId: string, { sandboxId, shellId }: ShellAddress): Promise<void> {
    const sandbox = await this.find(workspaceId, sandboxId);
    if (!sandbox) return;
    // The hold lasts until its processes have gone.
    await this.visits.get(sandbox, shellId)?.close();
    this.visits.forget(sandbox, shellId);
  }

  private addTerminal(sandbox: Sandbox, options: ChannelOptions, size: TerminalSize): void {
    const forget = (): void => this.visits.forget(sandbox, options.id);
    this.visits.ensure(sandbox, options.id, () => new Terminal(sandbox, options, size, forget));
  }

  /** A terminal that an earlier server has opened. */
  private async leftBehind(sandbox: Sandbox, id: string): Promise<{ after: number; size: TerminalSize } | null> {
    if (this.visits.get(sandbox, id)) return null;
    const found = (await sandbox.call("channels", null)).result.find(({ channel }) => channel === id);
    return found?.spec.kind === "process" && found.spec.pty ? { after: found.replayAfter, size: found.spec.pty } : null;
  }
}

import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { limits } from "../../protocol/limits";
import type { ChannelOptions } from "../../protocol/link/channel";
import { ownerId } from "../../protocol/sandbox/status";
import type { TerminalSize } from "../../protocol/terminal";
import { Changes } from "../async/changes";
import type { Runtimes } from "../runtimes/runtimes";
import type { Sandbox } from "../runtimes/sandbox";
import { Terminal } from "./terminal";

/** The id holds all that must be known about a terminal after a restart: `terminal-<number>-<random>`. */
const TERMINAL_ID = /^terminal-(\d{1,6})-[0-9a-f]+$/;
const numberOf = (id: string): number => Number(TERMINAL_ID.exec(id)?.[1]);

export interface TerminalSummary {
  id: string;
  name: string;
}

export class Terminals {
  readonly changes = new Changes();
  private readonly byProject = new Map<string, Map<string, Terminal>>();

  constructor(private readonly runtimes: Runtimes) {
    runtimes.whenAdopting((sandbox) => this.adopt(sandbox));
  }

  list(projectId: string): TerminalSummary[] {
    return [...(this.byProject.get(projectId)?.keys() ?? [])].map((id) => ({ id, name: `Terminal ${numberOf(id)}` }));
  }

  get(projectId: string, id: string): Terminal {
    const terminal = this.byProject.get(projectId)?.get(id);
    if (!terminal) throw new WarmcellError("not-found", "That terminal has ended.");
    return terminal;
  }

  async create(projectId: string, size: TerminalSize): Promise<Terminal> {
    const sandbox = await this.runtimes.ensure(projectId);
    const numbers = this.list(projectId).map(({ id }) => numberOf(id));
    if (numbers.length >= limits.terminalsPerRuntime) {
      throw new WarmcellError(
        "too-large",
        `A runtime may have ${limits.terminalsPerRuntime} terminals. Close one first.`,
      );
    }
    const id = `terminal-${Math.max(0, ...numbers) + 1}-${randomId()}`;
    return this.add(sandbox, { id, spec: { kind: "process", argv: ["bash"], pty: size } }, size);
  }

  /** The screen is drawn again from the recent output that the agent keeps. */
  private async adopt(sandbox: Sandbox): Promise<void> {
    const found = (await sandbox.call("channels", null)).result.filter(({ channel }) => TERMINAL_ID.test(channel));
    for (const { channel, spec, replayAfter } of found.slice(0, limits.terminalsPerRuntime)) {
      if (spec.kind !== "process" || !spec.pty || sandbox.channels.get(channel)) continue;
      this.add(sandbox, { id: channel, after: replayAfter }, spec.pty);
    }
  }

  private add(sandbox: Sandbox, options: ChannelOptions, size: TerminalSize): Terminal {
    const projectId = ownerId(sandbox.status);
    const terminals = this.byProject.get(projectId) ?? new Map<string, Terminal>();
    const terminal = new Terminal(sandbox, options, size, () => {
      terminals.delete(options.id);
      if (terminals.size === 0) this.byProject.delete(projectId);
      this.changes.notify();
    });
    this.byProject.set(projectId, terminals.set(options.id, terminal));
    this.changes.notify();
    return terminal;
  }
}

// The shells of `warmcell shell`. The program says how far it has read and written, so any request can be repeated.
import { randomId } from "../../protocol/ids";
import { MiB } from "../../protocol/limits";
import { type ChannelEvent, eventCost } from "../../protocol/link/agent";
import type { Answer } from "../../protocol/link/calls";
import type { Channel, ChannelOptions } from "../../protocol/link/channel";
import { LONGEST_WAIT_MS, type OutputStream } from "../../protocol/link/commands";
import type { TerminalSize } from "../../protocol/terminal";
import { Changes } from "../async/changes";
import type { Sandbox } from "../runtimes/sandbox";
import type { Shell } from "./visits";

const KILLED_BY = 128;
/** The agent's window, and the recent output that it sends again, come to much less. */
const MOST_UNREAD = 8 * MiB;

/** Reads and waits answer with nothing after a while. */
export interface ProgramShell extends Shell {
  /** `from` is 0, or the `next` of the last answer. */
  read(stream: OutputStream, from: number): Promise<Answer<{ next: number; hasEnded: boolean }>>;
  write(offset: number, input: Uint8Array, isLast: boolean): Promise<void>;
  resize?(size: TerminalSize): Promise<unknown>;
  exitCode(): Promise<number | null>;
}

/** The program's own terminal draws it, so the bytes pass as they are. */
export class StreamedTerminal implements ProgramShell {
  activeAt = Date.now();
  private readonly channel: Channel;
  private readonly changes = new Changes();
  private unread: { seq: number; payload: Uint8Array }[] = [];
  private unreadCost = 0;
  private code: number | null = null;
  private error: Error | null = null;

  constructor(
    private readonly sandbox: Sandbox,
    options: ChannelOptions,
  ) {
    this.channel = sandbox.channels.add(options, {
      event: (event, payload) => this.receive(event, payload),
      lost: (error) => {
        this.error = error;
        this.changes.notify();
      },
    });
  }

  async read(_stream: OutputStream, from: number): ReturnType<ProgramShell["read"]> {
    const unseen = () => this.unread.filter(({ seq }) => seq > from);
    this.unread = unseen();
    this.unreadCost = this.unread.reduce((sum, { payload }) => sum + eventCost(payload), 0);
    if (from > 0) this.channel.acknowledge(from);
    await this.awaitEndOr(() => (this.unread.at(-1)?.seq ?? 0) > from);
    const pieces = unseen();
    const result = { next: pieces.at(-1)?.seq ?? from, hasEnded: this.code !== null };
    return { result, payload: Buffer.concat(pieces.map(({ payload }) => payload)) };
  }

  write(offset: number, input: Uint8Array): Promise<void> {
    this.activeAt = Date.now();
    return this.channel.write(input, undefined, `input-${offset}`);
  }

  resize(size: TerminalSize): Promise<unknown> {
    return this.sandbox.call("resize", { channel: this.channel.id, size });
  }

  async exitCode(): Promise<number | null> {
    await this.awaitEndOr(() => false);
    return this.code;
  }

  /** After `exit`, what was left running with nohup stays, as it would over SSH. */
  close(): Promise<void> {
    return this.sandbox.channels.close(this.channel.id, this.code !== null);
  }

  private async awaitEndOr(condition: () => boolean): Promise<void> {
    await this.changes.until(() => condition() || this.code !== null || this.error !== null, LONGEST_WAIT_MS);
    if (this.error && this.code === null) throw this.error;
  }

  private receive(event: ChannelEvent, payload: Uint8Array): void {
    this.activeAt = Date.now();
    this.unreadCost += eventCost(payload);
    if (event.kind === "exit") this.code = event.code ?? KILLED_BY + (event.signal ?? 0);
    else if (this.unreadCost > MOST_UNREAD) this.channel.lose();
    else this.unread.push({ seq: event.seq, payload });
    this.changes.notify();
  }
}

/** It has no terminal: its two outputs stay apart, and its input can end. */
export class PipedShell implements ProgramShell {
  private hasExited = false;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly command: string,
  ) {}

  /** A command may well be silent for hours. */
  get activeAt(): number {
    return Date.now();
  }

  async start(argv: string[]): Promise<void> {
    await this.run(this.command, { argv, env: { WARMCELL_SHELL: this.command } });
  }

  async read(stream: OutputStream, offset: number): ReturnType<ProgramShell["read"]> {
    const request = { command: this.command, stream, offset, waitMs: LONGEST_WAIT_MS };
    const { result, payload } = await this.sandbox.call("readCommand", request);
    return { result: { next: offset + payload.length, hasEnded: result.ended }, payload };
  }

  async write(offset: number, input: Uint8Array, isLast: boolean): Promise<void> {
    await this.sandbox.call("writeCommand", { command: this.command, writer: "shell", offset, isLast }, input);
  }

  async exitCode(): Promise<number | null> {
    const code = await this.codeOf(this.command);
    this.hasExited = code !== null;
    return code;
  }

  async close(): Promise<void> {
    if (this.hasExited) return;
    const id = randomId();
    await this.run(id, { argv: ["warmcell._hang_up", this.command], env: {}, isModule: true });
    await this.codeOf(id);
  }

  private run(command: string, what: { argv: string[]; env: Record<string, string>; isModule?: boolean }) {
    const spec = { ...what, workdir: null, pty: false, discard: [], timeoutSeconds: null };
    return this.sandbox.call("startCommand", { command, spec });
  }

  private async codeOf(command: string): Promise<number | null> {
    return (await this.sandbox.call("awaitCommand", { command, waitMs: LONGEST_WAIT_MS })).result.code;
  }
}

import serialize from "@xterm/addon-serialize";
import unicode from "@xterm/addon-unicode11";
import xterm from "@xterm/headless";
import type { WebSocket } from "ws";
import { KiB, limits } from "../../protocol/limits";
import { type ChannelEvent, eventCost } from "../../protocol/link/agent";
import type { Channel, ChannelOptions } from "../../protocol/link/channel";
import type { TerminalSize } from "../../protocol/terminal";
import type { Sandbox } from "../runtimes/sandbox";
import { missingModes } from "./missing-modes";
import { Viewer } from "./viewer";

/** An eighth of the agent's window: often enough to keep output flowing, and never for a keystroke's echo. */
const ACKNOWLEDGE_EVERY = 32 * KiB;

/** A shell in a sandbox. The server keeps its screen, so a browser can come and go. */
export class Terminal {
  readonly id: string;
  activeAt = Date.now();
  private readonly screen: xterm.Terminal;
  private readonly serializer = new serialize.SerializeAddon();
  private readonly channel: Channel;
  private readonly viewers = new Set<Viewer>();
  private parsed = { seq: 0, cost: 0 };
  private hasEnded = false;

  constructor(
    private readonly sandbox: Sandbox,
    options: ChannelOptions,
    size: TerminalSize,
    private readonly onEnd: () => void,
  ) {
    this.id = options.id;
    const scrollback = limits.terminalScrollbackLines;
    this.screen = new xterm.Terminal({
      cols: size.columns,
      rows: size.rows,
      scrollback,
      allowProposedApi: true,
      logLevel: "off",
    });
    this.screen.loadAddon(this.serializer as never);
    this.screen.loadAddon(new unicode.Unicode11Addon() as never);
    this.screen.unicode.activeVersion = "11";
    this.channel = sandbox.channels.add(options, {
      event: (event, payload) => this.receive(event, payload),
      lost: () => this.end(),
    });
  }

  /** Resolves once the terminal has taken it. */
  type(input: Uint8Array): Promise<void> {
    this.activeAt = Date.now();
    return this.channel.write(input);
  }

  resize(size: TerminalSize): void {
    if (this.hasEnded || (size.columns === this.screen.cols && size.rows === this.screen.rows)) return;
    this.screen.resize(size.columns, size.rows);
    this.sandbox.call("resize", { channel: this.id, size }).catch(() => {});
  }

  addViewer(socket: WebSocket): Viewer {
    const viewer = new Viewer(socket, {
      snapshot: (use) =>
        this.screen.write("", () =>
          use(this.serializer.serialize() + missingModes(this.screen), {
            columns: this.screen.cols,
            rows: this.screen.rows,
          }),
        ),
      caughtUp: () => this.acknowledge(),
    });
    if (this.hasEnded) viewer.end();
    this.viewers.add(viewer);
    socket.on("close", () => {
      this.viewers.delete(viewer);
      this.acknowledge();
    });
    return viewer;
  }

  /** Ends the shell and all that it started. */
  async close(): Promise<void> {
    this.end();
    await this.sandbox.channels.close(this.id);
  }

  private receive(event: ChannelEvent, payload: Uint8Array): void {
    if (event.kind === "exit") {
      // After `exit`, what was left running with nohup stays, as it would over SSH.
      this.sandbox.channels.close(this.id, true).catch(() => {});
      this.end();
      return;
    }
    this.activeAt = Date.now();
    for (const viewer of this.viewers) viewer.show(payload);
    try {
      this.screen.write(payload, () => {
        this.parsed = { seq: event.seq, cost: this.parsed.cost + eventCost(payload) };
        this.acknowledge();
      });
    } catch {
      // xterm refuses more than 50 MB of backlog, which only an agent that ignores its window can cause.
      this.close().catch(() => {});
    }
  }

  private acknowledge(): void {
    if (this.parsed.cost < ACKNOWLEDGE_EVERY || [...this.viewers].some((viewer) => viewer.isBehind)) return;
    this.parsed.cost = 0;
    this.channel.acknowledge(this.parsed.seq);
  }

  private end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    for (const viewer of this.viewers) viewer.end();
    this.onEnd();
  }
}

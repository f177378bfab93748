import type { Socket } from "node:net";
import { StringDecoder } from "node:string_decoder";
import { functionLimits } from "../../protocol/functions/limits";
import { limits } from "../../protocol/limits";
import type { ExitEvent } from "../../protocol/link/agent";
import type { ChannelOptions } from "../../protocol/link/channel";
import { encodeFrame, FrameReader } from "../../protocol/link/frame";
import { type FromRunner, fromRunner, RUNNER_SOCKET, type ToRunner } from "../../protocol/link/runner";
import { waitFor } from "../host/processes";
import { type LinkSocket, listenInside } from "../sandboxes/link-socket";
import type { Premises } from "../sandboxes/occupant";

const CHANNEL = "runner";
/** Its exit, which says more, comes right after the end of its connection. */
const LAST_WORDS_MS = 2_000;
const AGENT_PATIENCE_MS = 60_000;

export interface RunnerListener {
  /** May throw, if the runner has broken the protocol. */
  message(message: FromRunner, payload: Uint8Array): void;
  /** What was written past Python's `sys.stdout` and `sys.stderr`, such as by other programs. */
  printed(text: string): void;
  /** Resolves when more may be printed. */
  drained(): Promise<unknown>;
  /** Null if it may still be running, but is of no more use. */
  ended(exit: ExitEvent | null): void;
}

/**
 * The process that runs a replica's code. It dials the worker itself, which spares every call a hop through the agent.
 * Whatever it says is untrusted.
 */
export class Runner {
  hasEnded = false;
  /** The end of what it has `printed`. */
  tail = "";
  private socket: Socket | null = null;
  private server: Promise<LinkSocket> | undefined;

  constructor(
    private readonly premises: Premises,
    private readonly listener: RunnerListener,
  ) {}

  get isConnected(): boolean {
    return this.socket !== null;
  }

  async start(): Promise<void> {
    await this.listen();
    // Not the first Python on the PATH, which an image may have changed.
    const argv = ["sh", "-c", 'exec "$WARMCELL_PYTHON" -u -m warmcell._runner'];
    this.watch({ spec: { kind: "process", argv, masked: true } });
  }

  async adopt(): Promise<void> {
    await this.listen();
    const { agent, container } = this.premises.attached;
    await waitFor(() => agent.connectionId !== null || !container.isRunning(), AGENT_PATIENCE_MS);
    const channels = await agent.call("channels", null).catch(() => null);
    const own = channels?.result.find(({ channel }) => channel === CHANNEL);
    if (own) this.watch({ after: own.replayAfter });
    else this.end(null);
  }

  send(message: ToRunner, payload?: Uint8Array): void {
    this.socket?.write(encodeFrame(message, payload));
  }

  /** Stops reading until then. */
  holdUntil(drained: Promise<unknown>): void {
    const { socket } = this;
    if (!socket || socket.isPaused()) return;
    socket.pause();
    void drained.then(() => socket.resume());
  }

  async close(): Promise<void> {
    this.hasEnded = true;
    await this.server?.then((server) => server.close());
  }

  private async listen(): Promise<void> {
    this.server = listenInside(this.premises.linkDir, RUNNER_SOCKET, (socket) => this.accept(socket));
    await this.server;
  }

  private watch(options: Omit<ChannelOptions, "id">): void {
    const decoder = new StringDecoder();
    const channel = this.premises.attached.channels.add(
      { id: CHANNEL, ...options },
      {
        event: (event, payload) => {
          if (event.kind === "exit") return void this.lastOutputs().then(() => this.end(event));
          const text = decoder.write(Buffer.from(payload.subarray(0, functionLimits.inlineBytes)));
          this.tail = (this.tail + text).slice(-limits.failureLogBytes);
          this.listener.printed(text);
          void this.listener.drained().then(() => channel.acknowledge(event.seq));
        },
        lost: (error) => {
          this.tail ||= error.message;
          this.end(null);
        },
      },
    );
  }

  /** What it sent just before it ended may still be on its way. A child of it can hold the connection open. */
  private lastOutputs(): Promise<unknown> {
    return waitFor(() => this.socket === null, 200, 2);
  }

  private accept(socket: Socket): void {
    if (this.socket || this.hasEnded) return void socket.destroy();
    this.socket = socket;
    const reader = new FrameReader();
    socket.on("data", (chunk) => {
      try {
        for (const { header, payload } of reader.push(chunk)) {
          if (payload.length > functionLimits.inlineBytes) throw new Error("A value is too large for a message.");
          this.listener.message(fromRunner.parse(header), payload);
        }
      } catch {
        socket.destroy();
        this.end(null);
      }
    });
    socket.on("close", () => {
      this.socket = null;
      setTimeout(() => this.socket || this.end(null), LAST_WORDS_MS).unref();
    });
  }

  private end(exit: ExitEvent | null): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.listener.ended(exit);
  }
}

import type { Terminal } from "@xterm/xterm";
import { KiB, limits } from "../../protocol/limits";
import type { FromTerminalViewer, ToTerminalViewer } from "../../protocol/terminal";
import { socketUrl } from "../_api/http";

const REPORT_EVERY_BYTES = 32 * KiB;
const INPUT_CHUNK_BYTES = 64 * KiB;
const REDIAL_MS = 500;
/** Resets the terminal in the order of its output, which `Terminal.reset` does not. */
const FULL_RESET = "\x1bc";

/** Joins an xterm to a shell, again after every break, and tells the server how much has been drawn. */
export class TerminalConnection {
  private socket: WebSocket | null = null;
  /** What is typed before the screen has come is sent once it has. */
  private early: Uint8Array<ArrayBuffer>[] | null = [];
  private isClosed = false;

  constructor(
    private readonly terminal: Terminal,
    private readonly path: string,
    private readonly fit: () => void,
    private readonly onEnd: () => void,
  ) {
    terminal.onData((text) => this.type(new TextEncoder().encode(text)));
    terminal.onBinary((text) => this.type(Uint8Array.from(text, (character) => character.charCodeAt(0))));
    this.dial();
  }

  /** The shell takes the size of the browser that asked last. */
  claimSize(): void {
    this.fit();
    const { columns, rows } = limits.terminalCells;
    this.tell({
      type: "resize",
      size: { columns: Math.min(this.terminal.cols, columns), rows: Math.min(this.terminal.rows, rows) },
    });
  }

  close(): void {
    this.isClosed = true;
    this.socket?.close();
  }

  private dial(): void {
    if (this.isClosed) return;
    const socket = new WebSocket(socketUrl(this.path));
    this.socket = socket;
    socket.binaryType = "arraybuffer";
    let drawn = 0;
    let isScreenNext = false;
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      if (typeof data === "string") {
        const message: ToTerminalViewer = JSON.parse(data);
        if (message.type === "ended") {
          this.close();
          return this.onEnd();
        }
        this.terminal.write(FULL_RESET, () => this.terminal.resize(message.size.columns, message.size.rows));
        isScreenNext = true;
        return;
      }
      const isScreen = isScreenNext;
      isScreenNext = false;
      this.terminal.write(new Uint8Array(data), () => {
        if (socket !== this.socket) return;
        if (isScreen) this.begin();
        drawn += data.byteLength;
        if (drawn < REPORT_EVERY_BYTES) return;
        this.tell({ type: "drawn", bytes: drawn });
        drawn = 0;
      });
    };
    socket.onclose = () => setTimeout(() => this.dial(), REDIAL_MS);
  }

  private begin(): void {
    this.claimSize();
    const early = this.early ?? [];
    this.early = null;
    for (const input of early) this.type(input);
  }

  private type(input: Uint8Array<ArrayBuffer>): void {
    if (this.early) return void this.early.push(input);
    if (this.socket?.readyState !== WebSocket.OPEN) return;
    for (let at = 0; at < input.length; at += INPUT_CHUNK_BYTES)
      this.socket.send(input.subarray(at, at + INPUT_CHUNK_BYTES));
  }

  private tell(message: FromTerminalViewer): void {
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(message));
  }
}

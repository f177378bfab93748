import type { Socket } from "node:net";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { type LinkSocket, listenInside } from "./link-socket";

/** The agent and the runner know this name too. */
const CONNECTIONS_SOCKET = "connections.sock";
const TOKEN_CHARS = 16;
const TOKEN_PATIENCE_MS = 60_000;
/** Twice what a replica may have requests, since a connection is idle for a moment between two. */
const MAX_CONNECTIONS = 2_048;

interface Wish {
  resolve(socket: Socket): void;
  reject(error: unknown): void;
}

/**
 * Connections into a sandbox. The sandbox dials them when asked, so the worker never opens a path that it controls.
 * Each begins with the token of the wish that it answers.
 */
export class Connections {
  private readonly wishes = new Map<string, Wish>();
  private server: Promise<LinkSocket> | undefined;
  private count = 0;
  private isClosed = false;

  constructor(private readonly linkDir: string) {}

  /** `ask` tells the sandbox to dial. */
  async open(ask: (token: string) => unknown): Promise<Socket> {
    if (!this.isClosed)
      this.server ??= listenInside(this.linkDir, CONNECTIONS_SOCKET, (socket) => this.accept(socket), MAX_CONNECTIONS);
    await this.server;
    if (this.isClosed) throw new WarmcellError("unavailable", "The sandbox has stopped.");
    if (this.count + this.wishes.size >= MAX_CONNECTIONS)
      throw new WarmcellError("too-large", `A sandbox may have ${MAX_CONNECTIONS.toLocaleString("en")} connections.`);
    const token = randomId(TOKEN_CHARS / 2);
    return new Promise<Socket>((resolve, reject) => {
      this.wishes.set(token, { resolve, reject });
      Promise.resolve(ask(token)).catch(reject);
    }).finally(() => this.wishes.delete(token));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const { reject } of this.wishes.values()) reject(new WarmcellError("unavailable", "The sandbox has stopped."));
    await this.server?.then((server) => server.close()).catch(() => {});
  }

  private accept(socket: Socket): void {
    if (this.wishes.size === 0) return void socket.destroy();
    this.count++;
    const patience = setTimeout(() => socket.destroy(), TOKEN_PATIENCE_MS);
    const readToken = (): void => {
      const token: Buffer | null = socket.read(TOKEN_CHARS);
      if (!token) return;
      socket.off("readable", readToken);
      clearTimeout(patience);
      const wish = this.wishes.get(token.toString());
      this.wishes.delete(token.toString());
      if (wish) wish.resolve(socket);
      else socket.destroy();
    };
    socket.on("readable", readToken).on("close", () => {
      this.count--;
      clearTimeout(patience);
    });
  }
}

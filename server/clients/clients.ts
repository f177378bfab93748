import type { WebSocket } from "ws";
import { CLIENT_PATIENCE_MS } from "../../protocol/link/client";
import { encodeFrame } from "../../protocol/link/frame";

const SAID_GOODBYE = 1000;

/** So that no one can pass for a program of another workspace. */
export const clientKey = (workspaceId: string, clientId: string): string => `${workspaceId}-${clientId}`;

/** One program that uses the SDK, through all its connections. */
export class Client {
  socket: WebSocket | null = null;
  leaving: NodeJS.Timeout | undefined;

  constructor(readonly id: string) {}

  get unsentBytes(): number {
    return this.socket?.bufferedAmount ?? 0;
  }

  /** Dropped while it is away. */
  send(header: unknown, payload?: Uint8Array): void {
    this.socket?.send(encodeFrame(header, payload));
  }
}

/** The programs that are connected, or may yet come back. What is temporary lasts as long as its program does. */
export class Clients {
  private readonly known = new Map<string, Client>();
  private readonly sweepers: (() => Promise<unknown>)[] = [];
  private isNew = true;
  private readonly ended = new Set<string>();

  /** Until they have had time to come back, the programs of an earlier server count as alive. */
  start(): void {
    setTimeout(() => {
      this.isNew = false;
      void this.sweep();
    }, CLIENT_PATIENCE_MS).unref();
  }

  get(id: string): Client | undefined {
    return this.known.get(id);
  }

  isAlive(id: string): boolean {
    return this.known.has(id) || (this.isNew && !this.ended.has(id));
  }

  /** `sweeper` removes what belongs to programs that are not alive. It also runs once a minute. */
  whenOneEnds(sweeper: () => Promise<unknown>): void {
    this.sweepers.push(sweeper);
  }

  async sweep(): Promise<void> {
    await Promise.all(this.sweepers.map((sweeper) => sweeper().catch(console.error)));
  }

  connect(id: string, socket: WebSocket): Client {
    const client = this.known.get(id) ?? new Client(id);
    this.known.set(id, client);
    clearTimeout(client.leaving);
    client.socket?.terminate();
    client.socket = socket;
    socket.on("close", (code) => {
      if (client.socket !== socket) return;
      client.socket = null;
      if (code === SAID_GOODBYE) this.end(id);
      else client.leaving = setTimeout(() => this.end(id), CLIENT_PATIENCE_MS).unref();
    });
    return client;
  }

  private end(id: string): void {
    this.known.delete(id);
    if (this.isNew) this.ended.add(id);
    void this.sweep();
  }
}

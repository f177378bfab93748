import { EventEmitter, once } from "node:events";
import { rmSync } from "node:fs";
import { createServer } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { WarmcellError } from "../../protocol/errors";
import { GATEWAY_TUNNEL } from "../../protocol/jobs/forwarding";
import type { ChannelEvent } from "../../protocol/link/agent";
import { type Call, Caller } from "../../protocol/link/calls";
import { decodeFrame, MAX_FRAME_BYTES } from "../../protocol/link/frame";
import type { FunctionEvent } from "../../protocol/link/functions";
import type { Traffic } from "../../protocol/link/gateway";
import { fromWorker, type PoolStatus, WORKER_LINK_PATH, workerMethods } from "../../protocol/link/worker";
import { type ApiAccess, apiAccess } from "../../protocol/sandbox/launch";
import type { SandboxStatus } from "../../protocol/sandbox/status";
import { Changes } from "../async/changes";

/** A worker that was killed is back well within this time. */
export const WORKER_PATIENCE_MS = 30_000;
const AWAY = "The worker is not connected. Try again in a moment.";

interface PoolEvents {
  hello: [sandboxes: SandboxStatus[]];
  sandbox: [status: SandboxStatus];
  event: [sandboxId: string, event: ChannelEvent, payload: Uint8Array];
  functions: [events: FunctionEvent[], payload: Uint8Array];
  traffic: [traffic: Traffic];
  /** A connection from inside a sandbox. */
  tunnel: [access: ApiAccess, sandboxId: string, socket: Duplex];
  /** One from the gateway itself. */
  gateway: [socket: Duplex];
}

/** The server's end of the link to the worker. */
export class Pool extends EventEmitter<PoolEvents> {
  readonly changes = new Changes();
  status: PoolStatus | null = null;
  private current: { socket: WebSocket; caller: Caller<typeof workerMethods> } | null = null;

  get isConnected(): boolean {
    return this.current !== null;
  }

  /** Fails at once while the worker is away. */
  readonly callNow: Call<typeof workerMethods> = (method, params, payload) =>
    this.current?.caller.call(method, params, payload) ?? Promise.reject(new WarmcellError("unavailable", AWAY));

  readonly call: Call<typeof workerMethods> = async (method, params, payload) => {
    if (!this.current) await this.connected();
    return this.callNow(method, params, payload);
  };

  async connected(): Promise<PoolStatus> {
    await this.changes.until(() => this.isConnected, WORKER_PATIENCE_MS);
    if (!this.current || !this.status) throw new WarmcellError("unavailable", AWAY);
    return this.status;
  }

  /** The socket's folder admits only this user, which is what authenticates the worker. */
  async listen(socketPath: string): Promise<void> {
    const server = createServer((_request, response) => response.writeHead(404).end());
    const wss = new WebSocketServer({ server, path: WORKER_LINK_PATH, maxPayload: MAX_FRAME_BYTES });
    wss.on("connection", (socket) => this.accept(socket));
    server.on("connect", ({ url = "" }, socket) => {
      const [workspaceId, scope, sandboxId = ""] = url.split(":");
      const access = apiAccess.safeParse({ workspaceId, scope });
      const event = url === GATEWAY_TUNNEL ? "gateway" : access.success && "tunnel";
      if (!event || this.listenerCount(event) === 0) return void socket.destroy();
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      if (access.success) this.emit("tunnel", access.data, sandboxId, socket);
      else this.emit("gateway", socket);
    });
    rmSync(socketPath, { force: true });
    await once(server.listen(socketPath), "listening");
  }

  private accept(socket: WebSocket): void {
    const caller = new Caller(workerMethods, (frame) => socket.send(frame));
    socket.on("error", () => socket.terminate());
    socket.on("message", (data: Buffer) => {
      try {
        this.receive(socket, caller, data);
      } catch (error) {
        console.error(error);
      }
    });
    socket.on("close", () => {
      caller.close(AWAY);
      if (this.current?.socket === socket) this.current = null;
      this.changes.notify();
    });
  }

  private receive(socket: WebSocket, caller: Caller<typeof workerMethods>, data: Buffer): void {
    const { header, payload } = decodeFrame(data);
    const message = fromWorker.parse(header);
    if (message.type === "reply") caller.receive(message, payload);
    else if (message.type === "event") this.emit("event", message.sandboxId, message.event, payload);
    else if (message.type === "functions") this.emit("functions", message.events, payload);
    else if (message.type === "traffic") this.emit("traffic", message.traffic);
    else if (message.type === "sandbox") this.emit("sandbox", message.status);
    else {
      this.status = message.pool;
      if (message.type === "hello") {
        this.current?.socket.terminate();
        this.current = { socket, caller };
        this.emit("hello", message.sandboxes);
      }
      this.changes.notify();
    }
  }
}

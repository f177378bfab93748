import type { Socket } from "node:net";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { agentMethods, type ChannelEvent, fromAgent } from "../../protocol/link/agent";
import { type Call, Caller } from "../../protocol/link/calls";
import { type Frame, FrameReader } from "../../protocol/link/frame";
import { AGENT_SOCKET } from "../drivers/driver";
import { type LinkSocket, listenInside } from "./link-socket";

const AWAY = "The runtime is not answering.";
/** After a broken frame, so that a sandbox cannot keep the worker busy with reconnecting. */
const PENALTY_MS = 1_000;

export interface AgentListener {
  connectionChanged(): void;
  event(event: ChannelEvent, payload: Uint8Array): void;
  report(inUse: boolean): void;
}

/** The socket that one sandbox's agent dials. Whatever arrives on it is untrusted. */
export class AgentLink {
  listener: AgentListener | null = null;
  private current: { id: string; socket: Socket; caller: Caller<typeof agentMethods> } | null = null;
  private paused = false;
  private refuseUntil = 0;
  private socket: LinkSocket | undefined;

  static async listen(dir: string): Promise<AgentLink> {
    const link = new AgentLink();
    link.socket = await listenInside(dir, AGENT_SOCKET, (socket) => link.accept(socket));
    return link;
  }

  get connectionId(): string | null {
    return this.current?.id ?? null;
  }

  readonly call: Call<typeof agentMethods> = (method, params, payload) =>
    this.current?.caller.call(method, params, payload) ?? Promise.reject(new WarmcellError("unavailable", AWAY));

  setPaused(paused: boolean): void {
    if (paused === this.paused) return;
    this.paused = paused;
    if (paused) this.current?.socket.pause();
    else this.current?.socket.resume();
  }

  async close(): Promise<void> {
    this.listener = null;
    await this.socket?.close();
  }

  private accept(socket: Socket): void {
    if (this.current || Date.now() < this.refuseUntil) return void socket.destroy();
    const caller = new Caller(agentMethods, (frame) => socket.write(frame));
    const reader = new FrameReader();
    this.current = { id: randomId(), socket, caller };
    socket.on("data", (chunk) => {
      try {
        for (const frame of reader.push(chunk)) this.receive(caller, frame);
      } catch {
        this.refuseUntil = Date.now() + PENALTY_MS;
        socket.destroy();
      }
    });
    socket.on("close", () => {
      this.current = null;
      caller.close(AWAY);
      this.listener?.connectionChanged();
    });
    if (this.paused) socket.pause();
    this.listener?.connectionChanged();
  }

  private receive(caller: Caller<typeof agentMethods>, { header, payload }: Frame): void {
    const message = fromAgent.parse(header);
    if (message.type === "reply") caller.receive(message, payload);
    else if (message.type === "event") this.listener?.event(message.event, payload);
    else this.listener?.report(message.cells + message.jobs + message.connections > 0);
  }
}

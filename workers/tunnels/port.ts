import type { Socket } from "node:net";
import { tunnelLimits } from "../../protocol/endpoints/tunnel";
import { hasCode } from "../../protocol/errors";
import type { Destination } from "../gateway/destination";
import { Upstream } from "../gateway/upstream";
import type { Visit } from "../gateway/visit";
import type { Runtime } from "../sandboxes/runtime";

/** Set in the first byte of a WebSocket's ping, pong and close (RFC 6455, 5.5). Each arrives as a chunk of its own. */
const CONTROL_FRAME = 0x08;

/** One port of a running sandbox. What is asked of it restarts the idle clock, but a connection that is only open does not. */
export class Port {
  private readonly upstream = new Upstream(() => this.connect());
  private requestedAt = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly number: number,
  ) {}

  destinationFor({ request: { socket }, upgradeHead }: Visit): Destination {
    // Not before it has been joined to the app, or bytes would be lost.
    if (upgradeHead) socket.once("pipe", () => socket.on("data", (chunk) => this.heard(chunk)));
    return {
      // A page that is served here would not expect a result URL.
      redirectSeconds: Number.POSITIVE_INFINITY,
      enter: (visitor) => visitor.placed({ upstream: this.upstream, headers: [] }),
      leave: (_visitor, parting) => void (parting === "answered" && this.requested()),
    };
  }

  /** A tab that keeps asking for a server that has ended is no use of the runtime. */
  private async connect(): Promise<Socket> {
    const socket = await this.runtime.connect(this.number).catch((error) => {
      if (!hasCode(error, "not-found")) throw error;
      throw new Error(`${error.message} Start a server there, on 127.0.0.1 or 0.0.0.0, and reload.`);
    });
    this.requested();
    return socket;
  }

  private requested(): void {
    this.requestedAt = Date.now();
    this.runtime.touch();
  }

  private heard(chunk: Buffer): void {
    const isRecent = Date.now() - this.requestedAt < tunnelLimits.countedMessagesMinutes * 60_000;
    if (isRecent && !(chunk.readUint8(0) & CONTROL_FRAME)) this.runtime.touch();
  }
}

import { MiB } from "../../protocol/limits";
import type { FunctionEvent, LogEvent, ScaledEvent } from "../../protocol/link/functions";
import { Outbox } from "../../protocol/link/parcels";
import { eventLimits } from "../../protocol/scaling/reason";
import type { ServerLink } from "../server-link";

const GATHER_MS = 2;
/** Past this, runners are not read until the server has caught up. */
const MAX_UNSENT_BYTES = 4 * MiB;
/** Of all functions, while the server is away. The oldest go first. */
const HELD_LOG_CHARS = 8 * MiB;

const SCALING_CHARS = 512;

const charsOf = ({ entry, setId }: LogEvent): number => entry.text.length + setId.length + 256;

/** Outputs and logs on their way to the server, in one order, so that a call's prints come before its result. */
export class Events {
  private readonly outbox = new Outbox<FunctionEvent>((events, payload) => this.send(events, payload));
  private readonly held = new Set<LogEvent>();
  private readonly heldScaling: ScaledEvent[] = [];
  private heldChars = 0;
  private unsentBytes = 0;
  private lastSent: Promise<void> = Promise.resolve();

  constructor(private readonly link: () => ServerLink) {}

  output(event: Extract<FunctionEvent, { kind: "output" }>, data: Uint8Array, mayWait: boolean): void {
    const chars = event.setId.length + (event.ending?.trace?.length ?? 0) + (event.ending?.message?.length ?? 0);
    this.outbox.post(event, { data, chars, waitMs: mayWait ? GATHER_MS : 0 });
  }

  log(event: LogEvent): void {
    this.held.add(event);
    this.heldChars += charsOf(event);
    this.release();
  }

  scaled(event: ScaledEvent): void {
    if (this.heldScaling.push(event) > eventLimits.held) this.heldScaling.shift();
    this.release();
  }

  /** Sends what was held, if the server is there. */
  release(): void {
    const { isConnected } = this.link();
    for (const event of isConnected ? this.heldScaling.splice(0) : [])
      this.outbox.post(event, { chars: event.parameters.length + SCALING_CHARS, waitMs: GATHER_MS });
    for (const event of this.held) {
      if (!isConnected && this.heldChars <= HELD_LOG_CHARS) return;
      this.held.delete(event);
      this.heldChars -= charsOf(event);
      if (isConnected) this.outbox.post(event, { chars: charsOf(event), waitMs: GATHER_MS });
    }
  }

  congestion(): Promise<unknown> | null {
    return this.unsentBytes > MAX_UNSENT_BYTES ? this.lastSent : null;
  }

  flush(): void {
    this.outbox.flush();
  }

  private send(events: FunctionEvent[], payload: Uint8Array): void {
    const bytes = events.reduce((sum, event) => sum + (event.kind === "log" ? charsOf(event) : 0), payload.length);
    this.unsentBytes += bytes;
    this.lastSent = new Promise((sent) =>
      this.link().tell({ type: "functions", events }, payload, () => {
        this.unsentBytes -= bytes;
        sent();
      }),
    );
  }
}

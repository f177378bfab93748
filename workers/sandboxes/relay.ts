import { WarmcellError } from "../../protocol/errors";
import { MiB } from "../../protocol/limits";
import { type ChannelEvent, channelMethods, eventCost } from "../../protocol/link/agent";
import type { Answer } from "../../protocol/link/calls";
import type { AgentLink } from "./agent-link";

/** An honest agent pauses its sources well before this. One that does not is no longer read. */
const MAX_UNACKNOWLEDGED = 64 * MiB;
/** One sandbox's share of the link to the server, so that its flood does not delay the others. */
const MAX_UNSENT = 2 * MiB;

export type SendEvent = (event: ChannelEvent, payload: Uint8Array, sent: () => void) => void;

/**
 * Carries one sandbox's channels to the server and back. It stores nothing: the agent keeps each event until the
 * server itself has acknowledged it, which is why a worker can die without loss.
 */
export class Relay {
  private readonly unacknowledged = new Map<string, { seq: number; cost: number }[]>();
  private unacknowledgedCost = 0;
  private unsentCost = 0;

  constructor(
    private readonly agent: AgentLink,
    private readonly send: SendEvent,
  ) {}

  call(method: string, rawParams: unknown, payload: Uint8Array): Promise<Answer<unknown>> {
    if (!Object.hasOwn(channelMethods, method)) throw new WarmcellError("invalid", `There is no method ${method}.`);
    const name = method as keyof typeof channelMethods;
    const params = channelMethods[name].params.parse(rawParams);
    if (!params || !("channel" in params)) return this.agent.call(name, params, payload);
    if ("seq" in params) this.release(params.channel, Number(params.seq));
    if (name === "open" || name === "close") this.forget(params.channel);
    if (name === "open") this.unacknowledged.set(params.channel, []);
    return this.agent.call(name, params, payload);
  }

  forward(event: ChannelEvent, payload: Uint8Array): void {
    const events = this.unacknowledged.get(event.channel);
    if (!events) return;
    const cost = eventCost(payload);
    events.push({ seq: event.seq, cost });
    this.unacknowledgedCost += cost;
    this.unsentCost += cost;
    this.send(event, payload, () => {
      this.unsentCost -= cost;
      this.applyBackpressure();
    });
    this.applyBackpressure();
  }

  /** The server is away. The agent holds each channel's events until it is opened again. */
  detachAll(): void {
    for (const channel of [...this.unacknowledged.keys()]) {
      this.forget(channel);
      this.agent.call("detach", { channel }).catch(() => {});
    }
  }

  private forget(channel: string): void {
    this.release(channel, Number.POSITIVE_INFINITY);
    this.unacknowledged.delete(channel);
  }

  private release(channel: string, upTo: number): void {
    const events = this.unacknowledged.get(channel) ?? [];
    const kept = events.findIndex(({ seq }) => seq > upTo);
    for (const { cost } of events.splice(0, kept === -1 ? events.length : kept)) this.unacknowledgedCost -= cost;
    this.applyBackpressure();
  }

  private applyBackpressure(): void {
    this.agent.setPaused(this.unacknowledgedCost > MAX_UNACKNOWLEDGED || this.unsentCost > MAX_UNSENT);
  }
}

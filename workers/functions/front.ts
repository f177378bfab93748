import type { Socket } from "node:net";
import { randomId } from "../../protocol/ids";
import type { FrontFacts, ToRunner } from "../../protocol/link/runner";
import type { Parting } from "../gateway/destination";
import { Upstream } from "../gateway/upstream";
import type { Premises } from "../sandboxes/occupant";

/** The runner never closes an idle connection. */
const OWN_KEEP_ALIVE_MS = 60_000;
/** A replica that has just failed to take a request is passed over until the worker knows more. */
const DOUBT_MS = 250;

/** Unique among workers, since a runner may still have requests of an earlier one. */
const ID_PREFIX = `${randomId(4)}-`;
let lastId = 0;

/** The web endpoints of one replica, and the requests inside them. */
export class Front {
  readonly slots: number;
  idleSince = Date.now();
  /** How many it has ever been given. */
  total = 0;
  /** Requests in a row that found no server. */
  misses = 0;
  private doubtedUntil = 0;
  private inside = 0;
  /** Those whose callers have left, with when each began. Each holds its place until the runner says that it has ended. */
  private readonly abandoned = new Map<string, number>();
  private readonly ports: Map<string, number | null>;
  /** By method, or by port. */
  private readonly upstreams = new Map<string | number, Upstream>();

  constructor(
    { slots, ports, requests }: FrontFacts,
    private readonly premises: Premises,
    private readonly send: (message: ToRunner) => void,
  ) {
    this.slots = slots;
    this.ports = new Map(ports);
    for (const id of requests) this.abandon(id, Date.now());
  }

  get size(): number {
    return this.inside + this.abandoned.size;
  }

  serves(method: string): boolean {
    return this.ports.has(method) && (this.misses === 0 || Date.now() >= this.doubtedUntil);
  }

  /** Without a method, of the first. */
  upstreamOf(method = this.ports.keys().next().value ?? ""): Upstream {
    const port = this.ports.get(method);
    if (port) return this.upstreamAt(port);
    const connect = (): Promise<Socket> =>
      this.premises.connections.open((token) => this.send({ type: "connect", method, token }));
    return this.upstreams.get(method) ?? this.keep(method, new Upstream(connect, OWN_KEEP_ALIVE_MS));
  }

  upstreamAt(port: number): Upstream {
    return this.upstreams.get(port) ?? this.keep(port, new Upstream(() => this.premises.runtime.connect(port)));
  }

  /** Takes a place, and returns the request's id. */
  begin(): string {
    this.inside++;
    this.total++;
    return ID_PREFIX + (++lastId).toString(36);
  }

  end(id: string, method: string, parting: Parting, startedAt: number): void {
    this.inside--;
    this.idleSince = Date.now();
    if (parting === "answered") this.misses = 0;
    else if (parting === "unreachable") {
      this.misses++;
      this.doubtedUntil = this.idleSince + DOUBT_MS;
    }
    // A server of the user's own learns of it by the end of the connection alone.
    else if (this.ports.get(method) === null) this.abandon(id, startedAt);
  }

  released(id: string): void {
    if (this.abandoned.delete(id)) this.idleSince = Date.now();
  }

  /** When the oldest request began that goes on without a caller. */
  get abandonedSince(): number {
    return Math.min(...this.abandoned.values());
  }

  close(): void {
    for (const upstream of this.upstreams.values()) upstream.close();
  }

  private abandon(id: string, startedAt: number): void {
    this.abandoned.set(id, startedAt);
    this.send({ type: "abandon", request: id });
  }

  private keep(key: string | number, upstream: Upstream): Upstream {
    this.upstreams.set(key, upstream);
    return upstream;
  }
}

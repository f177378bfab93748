import { hasRoom } from "../../protocol/endpoints/balancing";
import type { Failure } from "../../protocol/functions/ending";
import type { FunctionSpec } from "../../protocol/functions/spec";
import type { Destination, Parting, Visitor } from "../gateway/destination";
import type { Refusal } from "../gateway/refusal";
import { waitFor } from "../host/processes";
import type { Balancer } from "./balancer";
import type { Fleet } from "./fleet";
import type { Front } from "./front";
import type { Replica } from "./replica";
import { Timesheet } from "./timesheet";

/** A caller would rather hear of the trouble than wait longer than this for the next try. */
const BACKOFF_WORTH_WAITING_MS = 5_000;
const DRAIN_POLL_MS = 100;

const STOPPED: Refusal = { status: 503, message: "The endpoint's app has stopped, or no longer has its function." };

const notStarted = ({ message, trace }: Failure, retryAfterSeconds: number): Refusal => ({
  status: 503,
  message: "The endpoint does not start. Its function's page says why.",
  detail: `${message}\n${trace}`.trim(),
  retryAfterSeconds,
});

interface Stay {
  replica: Replica;
  front: Front;
  id: string;
  startedAt: number;
}

/** One function's requests and WebSockets: those inside its replicas, and those that wait for one. */
export class Requests implements Destination {
  /** With when each came, the oldest first. */
  readonly waiting = new Map<Visitor, number>();
  readonly inside = new Map<Visitor, Stay>();
  /** Ever. Those that were turned away are demand too. */
  readonly totals = { arrived: 0, turnedAway: 0 };
  readonly timesheet = new Timesheet(this.inside, this.waiting);
  private isDispatching = false;

  /** `wanted` is called when a request has to wait. */
  constructor(
    private readonly fleet: Fleet,
    private readonly balancer: Balancer,
    private readonly wanted: () => void,
  ) {}

  get redirectSeconds(): number {
    return this.fleet.definition?.spec.routing.redirectSeconds ?? Infinity;
  }

  enter(visitor: Visitor): void {
    const spec = this.fleet.definition?.spec;
    if (!spec) return void visitor.refused(STOPPED);
    const now = Date.now();
    this.fleet.activeAt = now;
    this.timesheet.advance(now);
    this.totals.arrived++;
    if (this.waiting.size === 0 && this.place(visitor, spec)) return;
    const refusal = this.whyNotWait(visitor, spec, now);
    if (refusal) {
      this.totals.turnedAway++;
      return void visitor.refused(refusal);
    }
    this.waiting.set(visitor, now);
    this.dispatch();
    this.wanted();
  }

  leave(visitor: Visitor, parting: Parting): void {
    this.timesheet.advance();
    const stay = this.inside.get(visitor);
    if (!stay) return void this.waiting.delete(visitor);
    this.inside.delete(visitor);
    stay.front.end(stay.id, visitor.method, parting, stay.startedAt);
    this.fleet.activeAt = Date.now();
    if (parting === "answered") this.fleet.noteRun(stay.replica, this.fleet.activeAt - stay.startedAt);
    this.dispatch();
  }

  dispatch(): void {
    const spec = this.fleet.definition?.spec;
    // A request that is refused as it is placed leaves from inside this loop.
    if (!spec || this.waiting.size === 0 || this.isDispatching) return;
    this.isDispatching = true;
    this.timesheet.advance();
    for (const visitor of this.waiting.keys()) {
      // Another may be for a method that a replica with room has.
      if (!this.place(visitor, spec) && !this.balancer.serving().some(hasRoom)) break;
    }
    this.isDispatching = false;
  }

  endOverdue(now: number): void {
    const spec = this.fleet.definition?.spec;
    if (!spec) return;
    const { timeoutSeconds, routing, methods } = spec;
    for (const [visitor, { startedAt, replica }] of this.inside) {
      const isDrained =
        replica.retiredAt !== null && now - replica.retiredAt > (routing.drainSeconds ?? Infinity) * 1000;
      const message = `The request ran for more than ${timeoutSeconds} s, which is its function's \`timeout\`.`;
      if (now - startedAt > timeoutSeconds * 1000) visitor.refused({ status: 504, message });
      else if (isDrained) visitor.refused({ status: 503, message: "Its replica was replaced.", retryAfterSeconds: 1 });
    }
    const offered = new Set(methods.flatMap(({ name, web }) => (web ? name : [])));
    for (const [visitor, since] of this.waiting) {
      const message = `No replica had room within ${routing.queueSeconds} s.`;
      if (now - since > routing.queueSeconds * 1000) visitor.refused({ status: 503, message, retryAfterSeconds: 1 });
      else if (!offered.has(visitor.method) && !visitor.moveOn?.())
        visitor.refused({ status: 404, message: "The endpoint has been removed." });
    }
  }

  /** No replica could be made ready. Those that an older version can answer go on waiting for it. */
  giveUp(failure: Failure, now: number): void {
    const seconds = (this.fleet.trouble.nextTryAt(false) - now) / 1000;
    for (const visitor of this.waiting.keys())
      if (this.balancer.serving(visitor.method).length === 0) visitor.refused(notStarted(failure, seconds));
  }

  /** It is being stopped, and would wait for its WebSockets to close. */
  evict(replica: Replica): void {
    for (const visitor of this.visitorsOf(replica))
      visitor.refused({ status: 503, message: "Its replica was stopped.", retryAfterSeconds: 1 });
  }

  /** Those inside have this long to finish. Returns the replicas that have some, each with when it may stop. */
  close(drainSeconds: number): Map<Replica, Promise<void>> {
    for (const visitor of [...this.waiting.keys()]) if (!visitor.moveOn?.()) visitor.refused(STOPPED);
    for (const visitor of drainSeconds > 0 ? [] : [...this.inside.keys()]) visitor.refused(STOPPED);
    const busy = new Set([...this.inside.values()].map(({ replica }) => replica));
    return new Map([...busy].map((replica) => [replica, this.drain(replica, drainSeconds)]));
  }

  private async drain(replica: Replica, seconds: number): Promise<void> {
    await waitFor(() => this.visitorsOf(replica).length === 0, seconds * 1000, DRAIN_POLL_MS);
  }

  private visitorsOf(replica: Replica): Visitor[] {
    return [...this.inside].flatMap(([visitor, stay]) => (stay.replica === replica ? visitor : []));
  }

  private place(visitor: Visitor, spec: FunctionSpec): boolean {
    const replica = this.balancer.choose(visitor, spec);
    const front = replica?.front;
    if (!replica || !front) return false;
    const id = front.begin();
    this.waiting.delete(visitor);
    this.inside.set(visitor, { replica, front, id, startedAt: Date.now() });
    const { versionId } = replica;
    visitor.placed({ upstream: front.upstreamOf(visitor.method), headers: ["X-Warmcell-Request", id], versionId });
    return true;
  }

  private whyNotWait({ method }: Visitor, { routing, concurrency }: FunctionSpec, now: number): Refusal | null {
    const { trouble } = this.fleet;
    const isServed = this.balancer.serving(method).length > 0;
    const backoffMs = trouble.nextTryAt(false) - now;
    if (!isServed && trouble.failure && backoffMs > BACKOFF_WORTH_WAITING_MS)
      return notStarted(trouble.failure, backoffMs / 1000);
    // With no replica ready, none is full. As many wait as the first to start will take.
    const roomToCome = isServed ? 0 : concurrency.most * Math.max(1, this.fleet.current().length);
    if (this.waiting.size < (routing.mode === "queued" ? routing.maxQueue : roomToCome)) return null;
    const message =
      routing.mode === "queued"
        ? `Its queue is full, with ${routing.maxQueue.toLocaleString("en")} waiting.`
        : "All its replicas are full.";
    return { status: 503, message: `The endpoint is busy. ${message}`, retryAfterSeconds: 1 };
  }
}

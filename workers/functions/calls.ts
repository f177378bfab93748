import type { Failure } from "../../protocol/functions/ending";
import type { Order } from "../../protocol/link/functions";
import type { Fleet } from "./fleet";
import type { Inputs } from "./inputs";

const STALLED_MS = 1_000;

/** Gives one function's inputs to its replicas. */
export class Calls {
  private readonly orders: [Order, Uint8Array][] = [];
  private dispatchedAt = 0;
  private batchTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly fleet: Fleet,
    readonly inputs: Inputs,
  ) {}

  /** Someone will hear of it if no replica starts. */
  get isAwaited(): boolean {
    return this.inputs.awaited.size > 0;
  }

  /** A replica waits for a call that has been passed over for a while. Those that could take it may be the ones that wait. */
  isStalled(now: number): boolean {
    for (const { isNested, queuedAt } of this.inputs.awaited)
      if (isNested) return now - Math.max(queuedAt, this.dispatchedAt) > STALLED_MS;
    return false;
  }

  order(order: Order, data: Uint8Array): void {
    this.orders.push([order, data]);
  }

  /** Orders wait until every replica has said what it has. */
  obeyOrders(): void {
    for (const replica of this.fleet.replicas) if (replica.isResuming) return;
    for (const [order, data] of this.orders.splice(0)) this.obey(order, data);
  }

  dispatch(): void {
    const { fleet, inputs } = this;
    if (!fleet.definition || inputs.queue.size === 0) return;
    fleet.activeAt = Date.now();
    const { concurrency, batching, timeoutSeconds, isSingleUse } = fleet.definition.spec;
    const ready = fleet.current().filter(({ isReady }) => isReady);
    // The fastest and oldest are filled first, so that the others fall idle and end.
    ready.sort((a, b) => b.weight - a.weight);
    for (const slots of batching || isSingleUse ? [1] : [concurrency.target, concurrency.most]) {
      for (const replica of ready) {
        while (inputs.queue.size > 0 && replica.load < Math.min(slots, replica.places) && this.isBatchDue()) {
          replica.running.start(inputs.assign(batching?.size ?? 1, replica), timeoutSeconds);
          this.dispatchedAt = fleet.activeAt;
        }
      }
    }
  }

  endOverdue(now: number): void {
    for (const replica of this.fleet.replicas) {
      for (const { id, timeoutSeconds } of replica.running.cancelOverdue(now)) {
        const message = `The call ran for more than ${timeoutSeconds} s, which is its function's \`timeout\`.`;
        this.inputs.end(this.inputs.get(id), { kind: "timeout", message });
      }
    }
  }

  /** No replica could be made ready. `data` is the exception, if its code did not load. */
  giveUp(failure: Failure, data: Uint8Array): void {
    for (const input of [...this.inputs.awaited]) this.inputs.end(input, { kind: "not-started", ...failure }, data);
  }

  private obey(order: Order, data: Uint8Array): void {
    if (order.kind === "run") this.inputs.run(order, data);
    else if (order.kind === "taken") this.inputs.taken(order.id, order.seq);
    else {
      const { replica, hasEnded } = this.inputs.get(order.id) ?? {};
      this.inputs.drop(order.id);
      if (order.stopsReplica && !hasEnded) void replica?.stop({ reason: "user", detail: "Its call was cancelled." });
    }
  }

  private isBatchDue(): boolean {
    const { queue } = this.inputs;
    const batching = this.fleet.definition?.spec.batching;
    if (!batching || queue.size >= batching.size) return true;
    const waitMs = (queue.values().next().value?.queuedAt ?? 0) + batching.waitMs - Date.now();
    clearTimeout(this.batchTimer);
    if (waitMs > 0) this.batchTimer = setTimeout(() => this.dispatch(), waitMs);
    return waitMs <= 0;
  }
}

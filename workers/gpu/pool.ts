import { setTimeout as sleep } from "node:timers/promises";
import { WarmcellError } from "../../protocol/errors";
import { type Gpu, type GpuOverview, type Holder, overlap } from "../../protocol/gpu/inventory";
import { choicesFor, grants, type Holding, type Waiter, wantedHolders } from "../../protocol/gpu/queue";
import { obstacleTo, parseRequests } from "../../protocol/gpu/request";
import { findGpus, type Inventory, NO_ANSWER, within } from "./smi";

/** The server waits 30 seconds for its worker. A slower answer is taken when it comes. */
const START_PATIENCE_MS = 8_000;
const LOOK_AGAIN_MS = 60_000;

export type HolderState = Pick<Holding, "idleSince" | "isLeaving">;

interface Queued extends Waiter {
  holder: Holder;
  requests: string[];
  since: number;
  settle(outcome: Gpu[] | Error): void;
}

/** Hands each GPU to one sandbox at a time. It stores nothing: a sandbox's own record says what it holds. */
export class GpuPool {
  private readonly held = new Map<string, { holder: Holder; gpus: Gpu[] }>();
  private queue: Queued[] = [];

  /** `changed` is called whenever `overview` has. */
  constructor(
    private inventory: Inventory,
    private readonly changed: () => void,
  ) {}

  /** While nvidia-smi fails, as it does until the driver is loaded, it is asked again. */
  static async discover(changed: () => void, patienceMs = START_PATIENCE_MS): Promise<GpuPool> {
    const finding = findGpus();
    const pool = new GpuPool(await within(patienceMs, finding, NO_ANSWER), changed);
    void (async () => {
      while (pool.inventory.gpus.length === 0 && pool.notices.length > 0) {
        const isFirst = pool.inventory === NO_ANSWER;
        pool.inventory = await (isFirst ? finding : sleep(LOOK_AGAIN_MS, null, { ref: false }).then(findGpus));
        changed();
      }
    })();
    return pool;
  }

  get notices(): string[] {
    return this.inventory.problems;
  }

  overview(): GpuOverview {
    return {
      gpus: this.inventory.gpus.map((gpu) => ({ ...gpu, holder: this.holderOf(gpu) })),
      queue: this.queue.map(({ holder, requests }) => ({ ...holder, requests })),
      problems: this.notices,
    };
  }

  /** Why no wait could ever meet any of these requests, or null. */
  obstacleTo(requests: string[]): WarmcellError | null {
    return obstacleTo(requests, this.inventory.gpus, this.notices);
  }

  /** One of these requests could be met at once, and no one is waiting. */
  hasFree(requests: string[]): boolean {
    return this.queue.length === 0 && choicesFor(parseRequests(requests), this.free()).length > 0;
  }

  isQueued(sandboxId: string): boolean {
    return this.queue.some(({ id }) => id === sandboxId);
  }

  /** Waits its turn. Rejects when the signal fires. */
  async acquire(holder: Holder, requests: string[], signal: AbortSignal, since = Date.now()): Promise<Gpu[]> {
    signal.throwIfAborted();
    const obstacle = this.obstacleTo(requests);
    if (obstacle) throw obstacle;
    const id = holder.sandboxId;
    return new Promise((resolve, reject) => {
      const leave = (): void => this.release(id);
      const settle: Queued["settle"] = (outcome) => {
        signal.removeEventListener("abort", leave);
        this.queue = this.queue.filter((waiter) => waiter.id !== id);
        if (Array.isArray(outcome)) resolve(outcome);
        else reject(outcome);
      };
      signal.addEventListener("abort", leave);
      const choices = choicesFor(parseRequests(requests), this.inventory.gpus);
      this.queue.push({ id, holder, requests, choices, since, settle });
      this.queue.sort((a, b) => a.since - b.since);
      this.serve();
    });
  }

  /** What an earlier worker handed out. */
  adopt(holder: Holder, gpus: Gpu[]): void {
    if (gpus.length === 0) return;
    this.held.set(holder.sandboxId, { holder, gpus });
    this.changed();
  }

  /** Gives up its GPUs, or its place in the queue. */
  release(sandboxId: string): void {
    const waiter = this.queue.find(({ id }) => id === sandboxId);
    waiter?.settle(new WarmcellError("conflict", "It left the queue for a GPU."));
    if (this.held.delete(sandboxId) || waiter) this.serve();
  }

  /** The idle holders that should make way for those who wait. */
  wanted(stateOf: (sandboxId: string) => HolderState): Set<string> {
    if (this.queue.length === 0) return new Set();
    const holdings = [...this.held].map(([id, { gpus }]) => ({
      id,
      gpus: this.inventory.gpus.filter((gpu) => gpus.some((own) => overlap(own, gpu))),
      ...stateOf(id),
    }));
    return wantedHolders(this.free(), holdings, this.queue);
  }

  private holderOf(gpu: Gpu): Holder | null {
    return [...this.held.values()].find(({ gpus }) => gpus.some((own) => overlap(own, gpu)))?.holder ?? null;
  }

  private free(): Gpu[] {
    return this.inventory.gpus.filter((gpu) => !this.holderOf(gpu));
  }

  private serve(): void {
    const granted = grants(this.free(), this.queue);
    for (const { id, holder, settle } of this.queue) {
      const gpus = granted.get(id);
      if (!gpus) continue;
      this.held.set(id, { holder, gpus });
      settle(gpus);
    }
    this.changed();
  }
}

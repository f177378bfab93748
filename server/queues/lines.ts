import type { Turns } from "../../protocol/turns";

/** A reader leaves the items where they are, so one that gets nothing holds up no other. */
type Role = "consumer" | "producer" | "reader";

interface Waiter {
  /** False if it has to wait on. */
  attempt(): Promise<boolean>;
  fail(error: unknown): void;
}

type Line = Record<Role, Set<Waiter>>;

export interface Wait {
  storeId: string;
  partition: string;
  /** Null for no end. */
  waitMs: number | null;
  signal: AbortSignal;
}

/** Who waits for which partition, in the order that they came. Nothing runs for them until that partition changes. */
export class Lines {
  private readonly queues = new Map<string, Map<string, Line>>();

  constructor(private readonly turns: Turns) {}

  /** `attempt` gives null while it cannot succeed, and so does this once the time is up. */
  wait<T>(role: Role, wait: Wait, attempt: (isFirst: boolean) => Promise<T | null>): Promise<T | null> {
    const { storeId, partition, waitMs, signal } = wait;
    let timer: NodeJS.Timeout | undefined;
    return new Promise<T | null>((resolve, reject) => {
      const peers = () => this.queues.get(storeId)?.get(partition)?.[role];
      const waiter: Waiter = {
        fail: reject,
        async attempt() {
          try {
            signal.throwIfAborted();
            const [first = waiter] = peers() ?? [];
            const result = await attempt(first === waiter);
            if (result === null) return false;
            resolve(result);
          } catch (error) {
            reject(error);
          }
          return true;
        },
      };
      // In a turn, so that it never gives up during an attempt that succeeds.
      const leave = (): void =>
        void this.turns.take(storeId, async () => {
          resolve(null);
          const [first] = peers() ?? [];
          peers()?.delete(waiter);
          // A smaller put may fit where this one did not.
          if (first === waiter && role === "producer") await this.serve(storeId, partition);
          else this.forgetIfEmpty(storeId, partition);
        });
      void this.turns.take(storeId, async () => {
        if (await waiter.attempt()) return this.serve(storeId, partition);
        if (waitMs === 0) resolve(null);
        else this.lineOf(storeId, partition)[role].add(waiter);
      });
      if (waitMs) timer = setTimeout(leave, waitMs);
      signal.addEventListener("abort", leave);
    }).finally(() => clearTimeout(timer));
  }

  /** In the queue's turn, after a partition has changed. */
  async serve(storeId: string, partition: string): Promise<void> {
    const line = this.queues.get(storeId)?.get(partition);
    if (!line) return;
    const serveAll = async (role: Role): Promise<boolean> => {
      const before = line[role].size;
      for (const waiter of line[role]) {
        if (await waiter.attempt()) line[role].delete(waiter);
        else if (role !== "reader") break;
      }
      return line[role].size < before;
    };
    do {
      await serveAll("reader");
      await serveAll("consumer");
    } while (await serveAll("producer"));
    this.forgetIfEmpty(storeId, partition);
  }

  /** In the queue's turn, after partitions have been cleared. */
  async serveProducers(storeId: string): Promise<void> {
    for (const [partition, line] of this.queues.get(storeId) ?? [])
      if (line.producer.size > 0) await this.serve(storeId, partition);
  }

  failAll(storeId: string, error: Error): void {
    for (const line of this.queues.get(storeId)?.values() ?? [])
      for (const waiters of Object.values(line)) for (const waiter of waiters) waiter.fail(error);
    this.queues.delete(storeId);
  }

  private lineOf(storeId: string, partition: string): Line {
    const lines = this.queues.get(storeId) ?? new Map<string, Line>();
    const line = lines.get(partition) ?? { consumer: new Set(), producer: new Set(), reader: new Set() };
    this.queues.set(storeId, lines.set(partition, line));
    return line;
  }

  private forgetIfEmpty(storeId: string, partition: string): void {
    const lines = this.queues.get(storeId);
    if (Object.values(lines?.get(partition) ?? {}).every((waiters) => waiters.size === 0)) lines?.delete(partition);
    if (lines?.size === 0) this.queues.delete(storeId);
  }
}

import { storeLimits } from "../../protocol/store-limits";
import type { Stores } from "../stores/stores";
import type { Lines } from "./lines";
import { dropPartitions } from "./partitions";

/** So that partitions which expire one after another go in batches. */
const LEAST_DELAY_MS = 100;
const AFTER_FAILURE_MS = 60_000;
const AT_ONCE = 1_000;

/** Clears partitions when their time is up, with one timer for the earliest. */
export class Expiry {
  private next: { at: number; timer: NodeJS.Timeout } | undefined;

  constructor(
    private readonly stores: Stores,
    private readonly lines: Lines,
  ) {
    this.expect(Date.now());
  }

  expect(at: number): void {
    if (this.next && this.next.at <= at) return;
    clearTimeout(this.next?.timer);
    const run = (): void => {
      this.next = undefined;
      this.clearExpired().catch((error) => {
        console.error(error);
        this.expect(Date.now() + AFTER_FAILURE_MS);
      });
    };
    const delay = Math.min(Math.max(at - Date.now(), LEAST_DELAY_MS), storeLimits.waitMs);
    this.next = { at, timer: setTimeout(run, delay).unref() };
  }

  private async clearExpired(): Promise<void> {
    const { connections, turns } = this.stores;
    const now = new Date();
    const earliest = await connections.transaction((sql) =>
      sql<{ id: string; storeId: string; expiresAt: Date }>(
        `SELECT id, "storeId", "expiresAt" FROM "QueuePartition" ORDER BY "expiresAt" LIMIT ${AT_ONCE}`,
      ),
    );
    const expired = earliest.filter(({ expiresAt }) => expiresAt <= now);
    for (const storeId of new Set(expired.map((partition) => partition.storeId))) {
      await turns.take(storeId, async () => {
        const ids = expired.filter((partition) => partition.storeId === storeId).map(({ id }) => id);
        await connections.transaction(async (sql) =>
          dropPartitions(sql, storeId, `id = ANY($2) AND "expiresAt" <= $3`, ids, now),
        );
        await this.lines.serveProducers(storeId);
      });
    }
    const following = earliest[expired.length]?.expiresAt ?? (expired.length === AT_ONCE ? now : undefined);
    if (following) this.expect(following.getTime());
  }
}

import { WarmcellError } from "../../protocol/errors";
import { storeLimits } from "../../protocol/store-limits";
import type { Clients } from "../clients/clients";
import { startsOf } from "../stores/batch";
import { type Change, findReceipt, type Receipt, writeReceipt } from "../stores/receipts";
import type { Sql } from "../stores/sql";
import { noSuchStore, type StoreRef, type Stores } from "../stores/stores";
import { Expiry } from "./expiry";
import { Lines, type Wait } from "./lines";
import * as rows from "./partitions";

interface Put extends StoreRef, Change, Wait {
  sizes: number[];
  /** For these items and those that will follow, so that a long list is not begun unless it fits. */
  room: number;
  ttlSeconds: number;
}

/** `more` if a full batch has left items behind. */
interface Found {
  items: rows.Item[];
  more: boolean;
}

type Taking = Pick<Change, "clientId" | "token" | "storeId">;

const removeReceipt = async (sql: Sql, { clientId, token, storeId }: Taking) => {
  const text = `DELETE FROM "Receipt" WHERE "clientId" = $1 AND token = $2 AND "storeId" = $3 RETURNING *`;
  return (await sql<Receipt>(text, clientId, token, storeId))[0];
};

/** A get only marks its items. They go once its program says that it has them, and come back if it never does. */
export class Queues {
  private readonly lines: Lines;
  private readonly expiry: Expiry;

  constructor(
    private readonly stores: Stores,
    clients: Clients,
  ) {
    this.lines = new Lines(stores.turns);
    this.expiry = new Expiry(stores, this.lines);
    stores.whenRemoved((storeId) => this.lines.failAll(storeId, noSuchStore("queue")));
    clients.whenOneEnds(async () => {
      const text = `SELECT "clientId", token::float, "storeId" FROM "Receipt" WHERE "partitionId" IS NOT NULL`;
      const unsettled = await stores.connections.transaction((sql) => sql<Taking>(text));
      for (const taking of unsettled) if (!clients.isAlive(taking.clientId)) await this.settle(taking, false);
    });
  }

  /** Null if there was no room in time. */
  async put(put: Put, payload: Uint8Array): Promise<true | null> {
    const { storeId, partition: key, sizes, room } = put;
    const starts = startsOf(sizes, payload);
    const expiresAt = (): number => Date.now() + put.ttlSeconds * 1000;
    const isPut = await this.lines.wait("producer", put, (isFirst) =>
      this.stores.use("queue", put, async (sql, { partitions }) => {
        const [receipt, partition] = await Promise.all([findReceipt(sql, put), rows.findPartition(sql, storeId, key)]);
        if (receipt) return true;
        const needed = (partition?.length ?? 0) + Math.max(room, sizes.length);
        if (!isFirst || needed > storeLimits.partitionItems) return null;
        if (!partition && partitions >= storeLimits.partitions) {
          const most = storeLimits.partitions.toLocaleString("en");
          throw new WarmcellError("too-large", `A queue may have items in ${most} partitions. Empty some first.`);
        }
        const partitionId = await rows.keepPartition(sql, storeId, key, !partition, new Date(expiresAt()));
        rows.append(sql, partitionId, starts, sizes, payload);
        writeReceipt(sql, put);
        return true as const;
      }),
    );
    if (isPut) this.expiry.expect(expiresAt());
    return isPut;
  }

  take(take: StoreRef & Change & Wait & { count: number }): Promise<Found | null> {
    return this.lines.wait("consumer", take, () =>
      this.stores.use("queue", take, async (sql) => {
        const [receipt, partition] = await Promise.all([
          findReceipt(sql, take),
          rows.findPartition(sql, take.storeId, take.partition),
        ]);
        if (!partition) return null;
        if (receipt?.partitionId === partition.id)
          return { items: await rows.itemsOf(sql, receipt), more: partition.length > 0 };
        // What it had taken has been cleared.
        if (receipt) await removeReceipt(sql, take);
        if (partition.length === 0) return null;
        const items = await rows.itemsAfter(sql, partition.id, "0", take.count);
        const taken = { partitionId: partition.id, positions: items.map(({ position }) => position) };
        rows.markTaken(sql, taken, true);
        writeReceipt(sql, take, taken);
        return { items, more: partition.length > items.length };
      }),
    );
  }

  /** The end of a take. It does nothing the second time. */
  settle(taking: Taking, hasArrived: boolean): Promise<void> {
    return this.stores.turns.take(taking.storeId, async () => {
      const [refilled] = await this.stores.connections.transaction(async (sql) => {
        const taken = await removeReceipt(sql, taking);
        if (!taken) return [];
        if (hasArrived) {
          rows.removeTaken(sql, taking.storeId, taken);
          return [];
        }
        rows.markTaken(sql, taken, false);
        return sql<{ key: Buffer }>(`SELECT key FROM "QueuePartition" WHERE id = $1`, taken.partitionId);
      });
      if (refilled) await this.lines.serve(taking.storeId, refilled.key.toString());
    });
  }

  read(read: StoreRef & Wait & { after: string }): Promise<rows.Item[] | null> {
    return this.lines.wait("reader", read, () =>
      this.stores.use("queue", read, async (sql) => {
        const partition = await rows.findPartition(sql, read.storeId, read.partition);
        const items = partition && (await rows.itemsAfter(sql, partition.id, read.after, storeLimits.batchValues));
        return items?.length ? items : null;
      }),
    );
  }

  /** Without a partition, of all. */
  length(queue: StoreRef, partition: string | null): Promise<number> {
    return this.stores.turns.take(queue.storeId, () =>
      this.stores.use("queue", queue, async (sql, { length }) =>
        partition === null ? length : ((await rows.findPartition(sql, queue.storeId, partition))?.length ?? 0),
      ),
    );
  }

  /** Without a partition, all. */
  clear(queue: StoreRef, partition: string | null, change?: Change): Promise<void> {
    const { storeId } = queue;
    return this.stores.turns.take(storeId, async () => {
      await this.stores.use("queue", queue, async (sql) => {
        if (change && (await findReceipt(sql, change))) return;
        if (partition === null) rows.dropPartitions(sql, storeId, `"storeId" = $1`);
        else rows.dropPartition(sql, storeId, partition);
        if (change) writeReceipt(sql, change);
      });
      await (partition === null ? this.lines.serveProducers(storeId) : this.lines.serve(storeId, partition));
    });
  }
}

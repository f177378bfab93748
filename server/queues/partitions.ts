// A queue's rows. Each change keeps the totals of the partition and of the queue.
import { storeLimits } from "../../protocol/store-limits";
import type { Receipt } from "../stores/receipts";
import type { Sql } from "../stores/sql";

export interface Partition {
  id: string;
  length: number;
}

export interface Item {
  position: string;
  value: Uint8Array;
}

const SIZES = "count(*)::int AS length, coalesce(sum(octet_length(value)), 0)::float AS bytes";

/** `changed` gives one row with the `length` and `bytes` that partition $1 gains. */
const addToTotals = (changed: string): string =>
  `WITH ${changed}, partition AS (
     UPDATE "QueuePartition" p SET length = p.length + c.length, bytes = p.bytes + c.bytes FROM change c WHERE id = $1
     RETURNING "storeId")
   UPDATE "Store" s SET length = s.length + c.length, bytes = s.bytes + c.bytes
   FROM change c WHERE id = (SELECT "storeId" FROM partition)`;

/** With their items. `condition` picks partitions of this queue alone, whose id is $1. */
export function dropPartitions(sql: Sql, storeId: string, condition: string, ...values: unknown[]) {
  sql.send(
    `WITH dropped AS (DELETE FROM "QueuePartition" WHERE ${condition} RETURNING length, bytes),
       lost AS (SELECT count(*) AS partitions, sum(length) AS length, sum(bytes) AS bytes FROM dropped)
     UPDATE "Store" s SET partitions = s.partitions - l.partitions, length = s.length - l.length, bytes = s.bytes - l.bytes
     FROM lost l WHERE id = $1 AND l.partitions > 0`,
    storeId,
    ...values,
  );
}

export const dropPartition = (sql: Sql, storeId: string, key: string) =>
  dropPartitions(sql, storeId, `"storeId" = $1 AND key = $2`, Buffer.from(key));

/** One that has expired is not found, though it may not have been dropped yet. */
export async function findPartition(sql: Sql, storeId: string, key: string): Promise<Partition | undefined> {
  const text = `SELECT id, length, "expiresAt" FROM "QueuePartition" WHERE "storeId" = $1 AND key = $2`;
  const [found] = await sql<Partition & { expiresAt: Date }>(text, storeId, Buffer.from(key));
  return found && found.expiresAt.getTime() > Date.now() ? found : undefined;
}

/** Makes it if need be. Gives its id. */
export async function keepPartition(sql: Sql, storeId: string, key: string, isNew: boolean, expiresAt: Date) {
  if (isNew) dropPartition(sql, storeId, key);
  const text = isNew
    ? `WITH counted AS (UPDATE "Store" SET partitions = partitions + 1 WHERE id = $1)
       INSERT INTO "QueuePartition" ("storeId", key, "expiresAt") VALUES ($1, $2, $3) RETURNING id`
    : `UPDATE "QueuePartition" SET "expiresAt" = $3 WHERE "storeId" = $1 AND key = $2 RETURNING id`;
  return (await sql<Partition>(text, storeId, Buffer.from(key), expiresAt))[0]?.id as string;
}

export function append(sql: Sql, partitionId: string, starts: number[], sizes: number[], payload: Uint8Array) {
  const added = `added AS (
    INSERT INTO "QueueItem" ("partitionId", value)
    SELECT $1, substring($4::bytea FROM start FOR size) FROM unnest($2::int[], $3::int[]) AS v(start, size) ORDER BY start
    RETURNING value), change AS (SELECT ${SIZES} FROM added)`;
  sql.send(addToTotals(added), partitionId, starts, sizes, payload);
}

/** The first that are not taken, as many as fit in a batch. */
export function itemsAfter(sql: Sql, partitionId: string, position: string, count: number): Promise<Item[]> {
  return sql<Item>(
    `SELECT position, value FROM (
       SELECT position, value, sum(octet_length(value)) OVER (ORDER BY position) AS bytes FROM (
         SELECT position, value FROM "QueueItem" WHERE "partitionId" = $1 AND position > $2 AND NOT "isTaken"
         ORDER BY position LIMIT $3) first) sized
     WHERE bytes <= $4 ORDER BY position`,
    ...[partitionId, position, count, storeLimits.batchBytes],
  );
}

type Taken = Pick<Receipt, "partitionId" | "positions">;

const OF_RECEIPT = `"partitionId" = $1 AND position = ANY($2)`;

export const itemsOf = (sql: Sql, { partitionId, positions }: Taken): Promise<Item[]> =>
  sql<Item>(`SELECT position, value FROM "QueueItem" WHERE ${OF_RECEIPT} ORDER BY position`, partitionId, positions);

/** An item that is given back has its old place. */
export function markTaken(sql: Sql, { partitionId, positions }: Taken, isTaken: boolean): void {
  const marked = `marked AS (UPDATE "QueueItem" SET "isTaken" = $3 WHERE ${OF_RECEIPT} RETURNING value),
    change AS (SELECT length * $4 AS length, bytes * $4 AS bytes FROM (SELECT ${SIZES} FROM marked) sizes)`;
  sql.send(addToTotals(marked), partitionId, positions, isTaken, isTaken ? -1 : 1);
}

export function removeTaken(sql: Sql, storeId: string, { partitionId, positions }: Taken): void {
  sql.send(`DELETE FROM "QueueItem" WHERE ${OF_RECEIPT}`, partitionId, positions);
  const isEmpty = `id = $2 AND length = 0 AND NOT EXISTS (SELECT FROM "Receipt" WHERE "partitionId" = $2)`;
  dropPartitions(sql, storeId, isEmpty, partitionId);
}

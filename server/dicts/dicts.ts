import { storeLimits } from "../../protocol/store-limits";
import { startsOf } from "../stores/batch";
import { type Change, findReceipt, writeReceipt } from "../stores/receipts";
import type { Sql } from "../stores/sql";
import type { StoreRef, Stores } from "../stores/stores";

export interface Entry {
  key: Uint8Array;
  value: Uint8Array;
}

export type Part = keyof Entry;

interface Put extends StoreRef, Change {
  digests: string[];
  /** Of each key, and then of its value. */
  sizes: number[];
  skipIfExists: boolean;
}

const ENTRY_BYTES = "octet_length(key) + octet_length(value)";

async function sizeOf(sql: Sql, storeId: string, digests: string[]) {
  const text = `SELECT count(*)::int AS length, coalesce(sum(${ENTRY_BYTES}), 0)::float AS bytes
    FROM "DictEntry" WHERE id = ANY($1)`;
  const ids = digests.map((digest) => storeId + digest);
  const [{ length = 0, bytes = 0 } = {}] = await sql<{ length: number; bytes: number }>(text, ids);
  return { length, bytes };
}

const addToTotals = (sql: Sql, storeId: string, length: number, bytes: number) =>
  sql.send(`UPDATE "Store" SET length = length + $2, bytes = bytes + $3 WHERE id = $1`, storeId, length, bytes);

/** Entries keep the order in which their keys first came, as in Python. */
export class Dicts {
  constructor(private readonly stores: Stores) {}

  /** False if it was skipped. */
  put(put: Put, payload: Uint8Array): Promise<boolean> {
    const { storeId, digests, sizes } = put;
    const starts = startsOf(sizes, payload);
    return this.change(put, async (sql) => {
      const [receipt, before] = await Promise.all([findReceipt(sql, put), sizeOf(sql, storeId, digests)]);
      if (receipt) return true;
      if (put.skipIfExists && before.length > 0) return false;
      sql.send(
        `INSERT INTO "DictEntry" ("storeId", id, key, value)
         SELECT $1, $1 || digest, substring($5::bytea FROM ($3::int[])[2 * n - 1] FOR ($4::int[])[2 * n - 1]),
           substring($5 FROM $3[2 * n] FOR $4[2 * n])
         FROM unnest($2::text[]) WITH ORDINALITY AS given(digest, n) ORDER BY n
         ON CONFLICT (id) DO UPDATE SET value = excluded.value`,
        ...[storeId, digests, starts, sizes, payload],
      );
      const after = await sizeOf(sql, storeId, digests);
      addToTotals(sql, storeId, after.length - before.length, after.bytes - before.bytes);
      writeReceipt(sql, put);
      return true;
    });
  }

  /** Without a digest, the last entry. With `discard`, the bytes are not sent back. */
  pop(pop: StoreRef & Change & { digest: string | null; discard: boolean }): Promise<Uint8Array[] | null> {
    const { storeId, digest, discard } = pop;
    const partsOf = (entry: Record<Part, Uint8Array | null>) => [entry.key, entry.value].filter((part) => !!part);
    return this.change(pop, async (sql) => {
      const receipt = await findReceipt(sql, pop);
      if (receipt) return partsOf(receipt);
      const last = `SELECT id FROM "DictEntry" WHERE "storeId" = $1 ORDER BY position DESC LIMIT 1`;
      const [entry] = await sql<Entry & { bytes: number }>(
        `DELETE FROM "DictEntry" WHERE id = coalesce($1 || $2, (${last}))
         RETURNING ${discard ? "" : "key, value,"} ${ENTRY_BYTES} AS bytes`,
        ...[storeId, digest],
      );
      if (!entry) return null;
      addToTotals(sql, storeId, -1, -entry.bytes);
      writeReceipt(sql, pop, entry);
      return partsOf(entry);
    });
  }

  clear(dict: StoreRef, change?: Change): Promise<void> {
    return this.change(dict, async (sql) => {
      if (change && (await findReceipt(sql, change))) return;
      sql.send(`DELETE FROM "DictEntry" WHERE "storeId" = $1`, dict.storeId);
      sql.send(`UPDATE "Store" SET length = 0, bytes = 0 WHERE id = $1`, dict.storeId);
      if (change) writeReceipt(sql, change);
    });
  }

  get(dict: StoreRef, digest: string): Promise<Uint8Array | undefined> {
    const text = `SELECT value FROM "DictEntry" WHERE id = $1`;
    return this.stores.use("dict", dict, async (sql) => (await sql<Entry>(text, dict.storeId + digest))[0]?.value);
  }

  has(dict: StoreRef, digest: string): Promise<boolean> {
    return this.stores.use("dict", dict, async (sql) => (await sizeOf(sql, dict.storeId, [digest])).length > 0);
  }

  length(dict: StoreRef): Promise<number> {
    return this.stores.use("dict", dict, async (_sql, { length }) => length);
  }

  /** As many as fit in a batch, and one at least. */
  entriesAfter(dict: StoreRef, position: string, parts: Part[]) {
    const size = parts.map((part) => `octet_length(${part})`).join(" + ");
    return this.stores.use("dict", dict, (sql) =>
      sql<Entry & { position: string }>(
        `SELECT position, ${parts} FROM (
           SELECT *, sum(${size}) OVER (ORDER BY position) - (${size}) AS before FROM (
             SELECT * FROM "DictEntry" WHERE "storeId" = $1 AND position > $2 ORDER BY position LIMIT $3) first) sized
         WHERE before < $4 ORDER BY position`,
        ...[dict.storeId, position, storeLimits.batchValues, storeLimits.batchBytes],
      ),
    );
  }

  private change<T>(dict: StoreRef, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.stores.turns.take(dict.storeId, () => this.stores.use("dict", dict, work));
  }
}

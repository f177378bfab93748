// A request that changes a store leaves a receipt in the same transaction. If it comes again, it is answered from that.
import { z } from "zod";
import { recordId } from "../../protocol/ids";
import { storeLimits } from "../../protocol/store-limits";
import type { LinkContext } from "../clients/method";
import type { Sql } from "./sql";

export const ofStore = z.object({ storeId: recordId });

export const change = ofStore.extend({
  /** Unique in its program. */
  token: z.int(),
  /** Earlier tokens that the program will not repeat. */
  forget: z.array(z.int()).max(storeLimits.batchValues).default([]),
});

export interface Change extends z.infer<typeof change> {
  clientId: string;
}

export const callerOf = ({ workspaceId, client, signal }: LinkContext) => ({
  workspaceId,
  clientId: client.id,
  signal,
});

/** pg gives a bigint as text. */
export interface Receipt {
  partitionId: string | null;
  positions: string[] | null;
  key: Uint8Array | null;
  value: Uint8Array | null;
}

export async function findReceipt(sql: Sql, { clientId, token, storeId }: Change): Promise<Receipt | undefined> {
  const text = `SELECT * FROM "Receipt" WHERE "clientId" = $1 AND token = $2 AND "storeId" = $3`;
  return (await sql<Receipt>(text, clientId, token, storeId))[0];
}

export function writeReceipt(sql: Sql, made: Change, receipt: Partial<Receipt> = {}): void {
  sql.send(
    `WITH forgotten AS (DELETE FROM "Receipt" WHERE "clientId" = $1 AND token = ANY($3))
     INSERT INTO "Receipt" ("clientId", token, "storeId", "partitionId", positions, key, value)
     VALUES ($1, $2, $4, $5, $6, $7, $8)`,
    ...[made.clientId, made.token, made.forget, made.storeId],
    ...[receipt.partitionId, receipt.positions, receipt.key, receipt.value],
  );
}

/** Each program leaves its last. They outlast it, since one that was taken for dead may yet repeat a request. */
export const removeOldReceipts = (sql: Sql) =>
  sql(`DELETE FROM "Receipt" WHERE "createdAt" < now() - interval '1 day' AND "partitionId" IS NULL`);

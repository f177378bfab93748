import { z } from "zod";
import { storeProcedures } from "../stores/procedures";
import { ofStore } from "../stores/receipts";
import { editingWorkspace, router, viewingWorkspace } from "../trpc";
import { partitionKey } from "./methods";

const PARTITIONS_SHOWN = 100;
/** No UTF-8 has this byte, so it sorts after every key with the prefix before it. */
const AFTER_ALL_TEXT = Buffer.of(0xff);

export const queueRouter = router({
  ...storeProcedures("queue"),

  /** The first by key, of those that have items and start with `prefix`. */
  partitions: viewingWorkspace
    .input(ofStore.extend({ prefix: z.string().max(1_000).default("") }))
    .query(({ ctx: { stores, workspaceId }, input: { storeId, prefix } }) =>
      stores.use("queue", { workspaceId, storeId }, async (sql) => {
        const rows = await sql<{ key: Buffer; length: number; bytes: number; expiresAt: Date }>(
          `SELECT key, length, bytes, "expiresAt" FROM "QueuePartition"
           WHERE "storeId" = $1 AND key >= $2 AND key < $2 || $3 ORDER BY key LIMIT ${PARTITIONS_SHOWN + 1}`,
          ...[storeId, Buffer.from(prefix), AFTER_ALL_TEXT],
        );
        const shown = rows.map((row) => ({ ...row, key: row.key.toString(), expiresAt: row.expiresAt.getTime() }));
        return { partitions: shown.slice(0, PARTITIONS_SHOWN), hasMore: rows.length > PARTITIONS_SHOWN };
      }),
    ),

  /** With null for the partition, all of them. */
  clear: editingWorkspace
    .input(ofStore.extend({ partition: partitionKey.nullable() }))
    .mutation(({ ctx: { queues, workspaceId }, input }) => queues.clear({ ...input, workspaceId }, input.partition)),
});

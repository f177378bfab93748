// The other half is python/warmcell/_sdk/queue.py.
import { z } from "zod";
import { done } from "../../protocol/link/calls";
import { storeLimits } from "../../protocol/store-limits";
import { linkMethod } from "../clients/method";
import { cursor, packed } from "../stores/batch";
import { callerOf, change, ofStore } from "../stores/receipts";

const { batchValues, itemBytes, partitionItems, partitionKeyBytes, partitionTtlSeconds } = storeLimits;

/** Empty for the default partition. */
export const partitionKey = z
  .string()
  .refine((key) => !/\p{Surrogate}/u.test(key), "A partition's key must be valid Unicode.")
  .refine(
    (key) => Buffer.byteLength(key) <= partitionKeyBytes,
    `A partition's key has ${partitionKeyBytes} bytes at most.`,
  );

const wait = { partition: partitionKey, waitMs: z.number().min(0).max(storeLimits.waitMs).nullable() };
const oneOrAll = { partition: partitionKey.nullable() };

export const queueMethods = {
  "queue.put": linkMethod(
    change.extend({
      ...wait,
      sizes: z.array(z.int().min(1).max(itemBytes)).min(1).max(batchValues),
      room: z.int().min(1).max(partitionItems),
      ttlSeconds: z.number().positive().max(partitionTtlSeconds),
    }),
    async (link, params, payload) => ({
      result: await link.services.queues.put({ ...params, ...callerOf(link) }, payload),
    }),
  ),

  "queue.take": linkMethod(change.extend({ ...wait, count: z.int().min(1).max(batchValues) }), async (link, params) => {
    const found = await link.services.queues.take({ ...params, ...callerOf(link) });
    if (!found) return { result: null };
    const values = found.items.map(({ value }) => value);
    return packed(values, { more: found.more });
  }),

  /** Told, not asked: a consumer that waited for the answer could be interrupted after its items had gone. */
  "queue.settle": linkMethod(change.extend({ hasArrived: z.boolean() }), async (link, params) => {
    await link.services.queues.settle({ ...params, ...callerOf(link) }, params.hasArrived);
    return done(link.client.send({ type: "queue.settled", token: params.token }));
  }),

  "queue.read": linkMethod(ofStore.extend({ ...wait, after: cursor }), async (link, params) => {
    const items = await link.services.queues.read({ ...params, ...callerOf(link) });
    if (!items) return { result: null };
    const values = items.map(({ value }) => value);
    return packed(values, { last: items.at(-1)?.position });
  }),

  "queue.length": linkMethod(ofStore.extend(oneOrAll), async (link, params) => ({
    result: await link.services.queues.length({ ...params, ...callerOf(link) }, params.partition),
  })),

  "queue.clear": linkMethod(change.extend(oneOrAll), (link, params) => {
    const request = { ...params, ...callerOf(link) };
    return link.services.queues.clear(request, params.partition, request).then(() => ({ result: true }));
  }),
};

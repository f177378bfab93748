// The other half is python/warmcell/_sdk/dict.py.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { describeBytes } from "../../protocol/limits";
import { storeLimits } from "../../protocol/store-limits";
import { linkMethod } from "../clients/method";
import { cursor, packed } from "../stores/batch";
import { callerOf, change, ofStore } from "../stores/receipts";

const digest = z.string().regex(/^[0-9a-f]{64}$/);
const ofKey = ofStore.extend({ digest });

const put = change
  .extend({
    digests: z.array(digest).min(1).max(storeLimits.batchValues),
    sizes: z.array(z.int().min(1)),
    skipIfExists: z.boolean(),
  })
  .refine(({ digests, sizes }) => sizes.length === 2 * new Set(digests).size && sizes.length === 2 * digests.length, {
    message: "Each key must come once, with two sizes.",
  });

export const dictMethods = {
  "dict.put": linkMethod(put, async (link, params, payload) => {
    if (payload.length > storeLimits.entryBytes)
      throw new WarmcellError("too-large", `An entry may have ${describeBytes(storeLimits.entryBytes)} at most.`);
    return { result: await link.services.dicts.put({ ...params, ...callerOf(link) }, payload) };
  }),

  "dict.pop": linkMethod(change.extend({ digest: digest.nullable(), discard: z.boolean() }), async (link, params) => {
    const parts = await link.services.dicts.pop({ ...params, ...callerOf(link) });
    return parts ? packed(parts, {}) : { result: null };
  }),

  "dict.clear": linkMethod(change, (link, params) => {
    const request = { ...params, ...callerOf(link) };
    return link.services.dicts.clear(request, request).then(() => ({ result: true }));
  }),

  "dict.get": linkMethod(ofKey, async (link, params) => {
    const value = await link.services.dicts.get({ ...params, ...callerOf(link) }, params.digest);
    return value ? { result: true, payload: value } : { result: false };
  }),

  "dict.has": linkMethod(ofKey, async (link, params) => ({
    result: await link.services.dicts.has({ ...params, ...callerOf(link) }, params.digest),
  })),

  "dict.length": linkMethod(ofStore, async (link, params) => ({
    result: await link.services.dicts.length({ ...params, ...callerOf(link) }),
  })),

  "dict.read": linkMethod(
    ofStore.extend({
      after: cursor,
      parts: z
        .array(z.enum(["key", "value"]))
        .min(1)
        .max(2),
    }),
    async (link, params) => {
      const entries = await link.services.dicts.entriesAfter(
        { ...params, ...callerOf(link) },
        params.after,
        params.parts,
      );
      const values = entries.flatMap((entry) => params.parts.map((part) => entry[part]));
      return packed(values, { last: entries.at(-1)?.position ?? null });
    },
  ),
};

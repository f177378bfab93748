import { KiB, MiB } from "./limits";

/** Of queues and dicts. python/warmcell/_sdk/store.py has those that the SDK must know. */
export const storeLimits = {
  /** Of one queue. One without items does not count. */
  partitions: 100_000,
  partitionKeyBytes: 64,
  partitionItems: 5_000,
  /** Pickled, with room for what pickle puts around a value of 1 MiB. */
  itemBytes: MiB + KiB,
  partitionTtlSeconds: 10 * 365 * 24 * 3600,
  /** A dict's key and value together, which have to fit in one frame. */
  entryBytes: 100 * MiB + KiB,
  /** Of one request or reply. The SDK splits what is larger, so the server's memory does not grow with the job. */
  batchValues: 5_000,
  batchBytes: 8 * MiB,
  /** The most that a timer can count. The SDK asks again after it. */
  waitMs: 2 ** 31 - 1,
} as const;

import { GiB, KiB, MiB } from "../limits";

export const endpointLimits = {
  /** One part of a host name. */
  labelChars: 63,
  /** Of a request's line and headers, and of a response's. */
  headerBytes: 64 * KiB,
  /** A body up to this size is held, so that it can go to another replica if its own has just died. */
  heldBodyBytes: 64 * KiB,
  /** Keys and links of one endpoint. */
  passes: 1_000,
  /** Of one function. The least recently seen is forgotten. */
  sessions: 100_000,
  sessionIdChars: 256,
  /** Of the body of a request that nobody waits for, and of its response. Both are kept on disk. */
  resultBytes: 1 * GiB,
  /** The oldest results make room for new ones. */
  allResultsBytes: 10 * GiB,
  results: 100_000,
  resultHours: 24,
  /** The gateway keeps each endpoint's OpenAPI description in memory. */
  descriptionBytes: 4 * MiB,
  /** An endpoint's page keeps a response in the browser's memory. */
  pageResponseBytes: 256 * MiB,
} as const;

import { KiB, MiB } from "../limits";

/** How much the pages of apps and `warmcell app` are given at once. */
export const overviewLimits = {
  apps: 1_000,
  callsPerPage: 25,
  /** The rest of a message comes with its traceback. */
  messageChars: 300,
  /** Those that have stopped are kept in memory, for all functions together. */
  stoppedPerFunction: 10,
  stopped: 2_000,
  stopLogChars: 16 * KiB,
  /** Of one read of a log, and of what a page shows. */
  logChars: 4 * MiB,
  shownLogChars: 256 * KiB,
  /** Shorter than the minute after which proxies give up. */
  logWaitMs: 20_000,
} as const;

import { GiB, KiB, MiB } from "../limits";

export const jobLimits = {
  /** The server parses a body in one go, and does nothing else meanwhile. */
  bodyBytes: 20 * MiB,
  /** Of one endpoint: the bodies that are in memory, on their way to the disk. */
  arrivingBytes: 400 * MiB,
  /** Of one function: the jobs that have not ended, and their bodies. A stranger must not fill the disk. */
  waiting: 10_000,
  waitingBytes: 10 * GiB,
  /** Each value of a class's parameters has replicas of its own. */
  instances: 100,
  waitSeconds: 300,
  /** Of `/runsync`. Below the 100 s after which some proxies give up. */
  usualWaitSeconds: 90,
  idempotencyKeyChars: 255,
  /** python/warmcell/_sdk/progress.py has it too. */
  progressChars: 4 * KiB,
  /** On a function's page. */
  perPage: 25,
} as const;

export const webhookLimits = {
  urlChars: 2_000,
  /** For one attempt, with its redirects. Standard Webhooks advises 15 to 30. */
  timeoutSeconds: 15,
  redirects: 3,
  /** After each failure in turn: three days in all, well within the time that a job is kept. */
  delaysSeconds: [5, 30, 300, 1_800, 7_200, 18_000, 36_000, 50_400, 72_000, 86_400],
  /** Attempts under way: in all, and to one origin, so that a slow receiver holds up only itself. */
  atOnce: 64,
  atOncePerOrigin: 8,
  /** A secret that has been replaced signs this long beside the new one. */
  overlapHours: 24,
  /** Of one delivery, on the page. */
  shownAttempts: 50,
} as const;

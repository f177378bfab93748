import { GiB, KiB, MiB } from "../limits";

/** python/warmcell/_sdk/limits.py has those that the SDK must know. */
export const functionLimits = {
  functionsPerApp: 1_000,
  /** Older ones are forgotten, with their code. */
  versionsPerApp: 50,
  sourceFiles: 20_000,
  /** Larger arguments and results go by reference. */
  inlineBytes: 128 * KiB,
  /** Both ends hold a value in memory, pickled and not. */
  blobBytes: 16 * GiB,
  /** They name a pool of replicas, and are stored with each call. */
  parametersChars: 16 * KiB,
  timeoutSeconds: 24 * 3600,
  retries: 10,
  /** Apart from its retries, a call may lose this many replicas. More, and it is taken for the cause. */
  crashes: 5,
  inputsPerReplica: 1_000,
  batchSize: 1_000,
  /** Of one function: those that wait, and those that the worker is given at once. */
  spawnedBacklog: 1_000_000,
  spawnedAtOnce: 1_000,
  /** Of one program, apart from spawned ones. A map has 1,000 under way. */
  callsPerProgram: 25_000,
  resultDays: 7,
  /** Of each function: other calls than spawned ones, and the end of its log. */
  recordedCalls: 1_000,
  logChars: 1 * MiB,
  /** For `exit` hooks. */
  exitSeconds: 30,
  /** A call that has not ended this long after it was cancelled or timed out takes its replica with it. */
  cancelSeconds: 5,
} as const;

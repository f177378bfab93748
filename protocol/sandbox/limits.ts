import { GiB, KiB, MiB } from "../limits";

/** Of the sandboxes that programs make. The agent and the SDK name those that they must know. */
export const sandboxLimits = {
  timeoutSeconds: 24 * 3600,
  nameChars: 63,
  tags: 64,
  tagChars: 1_024,
  /** Of a command's arguments, and again of its variables. Linux takes 128 KiB for one, and about 2 MiB in all. */
  commandChars: 512 * KiB,
  /** Of one workspace. A loop that has run away must not take the machine down. */
  running: 500,
  poolSize: 100,
  /** One read or write. */
  chunkBytes: 1 * MiB,
  /** Of one stream, in the sandbox's memory. Then its command waits for the reader. */
  unreadBytes: 32 * MiB,
  /** Past these, a sandbox forgets the oldest exit codes, and the oldest output that no one has read. */
  endedCommands: 10_000,
  endedUnreadBytes: 128 * MiB,
  /** The end of each stream of an entry command, which may run for a day with no reader. */
  entryOutputBytes: 128 * MiB,
  /** What the page shows of both. */
  logBytes: 64 * KiB,
  /** A sandbox that has ended is kept for this long, and its output while all such output is within this size. */
  keptDays: 7,
  keptOutputBytes: 8 * GiB,
  listed: 200,
  /** A probe that hangs is tried again. */
  probeAttemptSeconds: 30,
} as const;

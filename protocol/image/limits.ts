import { GiB, KiB, MiB } from "../limits";

export const imageLimits = {
  steps: 50,
  /** Docker stacks 125 layers at most, and its base images bring some of their own. */
  layers: 90,
  /** Of all builds together. Each may take as many cores and as much memory as a runtime. */
  stepsAtOnce: 4,
  packagesPerStep: 1_000,
  variables: 1_000,
  /** The recipe lists each one, and travels in one message. */
  files: 10_000,
  /** Small ones are sent together, and each is open until it is on disk. */
  filesAtOnce: 250,
  fileBytes: 20 * GiB,
  /** A requirements file with hashes for every platform has a few hundred KiB. */
  textBytes: 2 * MiB,
  /** A command is passed as one argument, which Linux caps at 128 KiB. */
  commandChars: 30_000,
  stepSeconds: { default: 3_600, most: 24 * 3_600 },
  /** The end of a build's log that is kept. */
  logChars: 512 * KiB,
  /** Long enough to go back to last week's recipe without a download. */
  unusedDays: 7,
  /** An unnamed image of a saved filesystem cannot be built again. */
  unusedSnapshotDays: 30,
} as const;

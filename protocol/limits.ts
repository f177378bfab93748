export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** Every limit that a user can meet. docs/limits.md lists the same ones. */
export const limits = {
  /** A notebook is parsed as one string, and V8's strings end just short of 512 MiB. */
  notebookBytes: 500 * MiB,
  notebookCells: 100_000,
  /** Python's own parser gives up near 1,000 levels, so Jupyter could not open anything deeper. */
  jsonDepth: 1_000,
  /** One tRPC message: a large paste, or the edits of a long time offline. */
  apiMessageBytes: 32 * MiB,
  /** One kernel message, such as an embedded video. The agent knows this number too. */
  kernelMessageBytes: 128 * MiB,

  /** What the page shows of one stream. The text in between is kept for download. */
  streamHead: { lines: 500, chars: 32 * KiB },
  streamTail: { lines: 1_500, chars: 96 * KiB },
  /** The text in between goes into the .ipynb up to this size, so that git and Jupyter still cope. */
  streamSavedChars: 8 * MiB,
  /** An endless print loop must not fill the disk. */
  streamLogChars: 1 * GiB,
  /** Outputs kept for one run of a cell. Past either number, those in the middle leave only their text. */
  cellOutputs: { count: 2_000, chars: 4 * MiB },
  /** Larger output values are stored by reference and fetched when they are drawn. */
  inlineValueChars: 16 * KiB,

  /** An editor holds all of a text file, in the browser and on the server. */
  textFileBytes: 16 * MiB,
  /** A preview reads the start of a table, and all of a PDF. */
  tablePreviewBytes: 8 * MiB,
  pdfPreviewBytes: 200 * MiB,
  /** A leak of widgets in a loop must not exhaust the server. tqdm makes eleven models for a bar. */
  widgetModels: 200_000,
  outputsPerWidget: 500,

  /** Named versions are never dropped. */
  automaticVersions: 100,
  /** A version with more output than this keeps only the cells' text. */
  versionOutputChars: 16 * MiB,
  /** A notebook that is shared by link is one row in the database, and is loaded whole by its page. */
  sharedNotebookBytes: 64 * MiB,
  /** Both sides of a comparison are parsed and sent to the browser. */
  comparedBytes: 100 * MiB,
  trashDays: 30,
  unfinishedUploadHours: 48,
  /** A command-line run keeps asking how far it is. One that has not for this long was killed. */
  unusedScratchProjectMinutes: 15,

  /** Quick open and search look at this many files, and say so if there are more. */
  indexedFiles: 100_000,
  search: { matches: 1_000, seconds: 10, fileBytes: 32 * MiB },
  /** Each file of a folder's download has an entry in memory until the end. */
  zippedFiles: 500_000,

  terminalsPerRuntime: 32,
  terminalScrollbackLines: 10_000,
  terminalCells: { columns: 1_000, rows: 500 },

  /** Linux's PATH_MAX and NAME_MAX. */
  pathBytes: 4_096,
  fileNameBytes: 255,
  /** The script is passed as one argument, which Linux caps at 128 KiB. */
  startupScriptChars: 30_000,
  probesPerRuntime: 8,
  /** A runtime that cannot start within this time is stuck, not slow. */
  probeTimeoutSeconds: 300,
  startupScriptSeconds: 3_600,
  secretsPerRuntime: 32,
  /** A default, for each kernel. It bounds the disk that a sleeping runtime takes. */
  keptVariablesMiB: 32 * 1024,
  /** Someone may be waiting for the GPU. A slow disk writes 32 GiB in this time. */
  savingVariablesSeconds: 300,
  /** Installed packages are kept for each image, in case the project goes back to it. */
  otherImagesChangesDays: 30,
  /** The end of a log that is shown with a failure. */
  failureLogBytes: 16 * KiB,
} as const;

export const byteLength = (text: string): number => new TextEncoder().encode(text).length;

export function describeBytes(bytes: number): string {
  const [unit, size] =
    bytes >= GiB ? ["GiB", GiB] : bytes >= MiB ? ["MiB", MiB] : bytes >= KiB ? ["KiB", KiB] : ["bytes", 1];
  return `${Number((bytes / size).toFixed(1))} ${unit}`;
}

import type { LogEntry } from "../../protocol/functions/log";

export interface LogLine extends LogEntry {
  key: number;
  functionName: string;
  isFinished: boolean;
}

export const MOST_LINES = 2_000;
const LINE_CHARS = 10_000;
/** How far back the rest of a line finds its start, past the lines of other replicas. */
const LOOK_BACK = 100;

/** A progress bar is shown as it was last drawn. */
const asDrawn = (text: string): string =>
  text.slice(text.replace(/\r+$/, "").lastIndexOf("\r") + 1).slice(0, LINE_CHARS);

/** Replicas print at the same time, and in pieces. Each one's lines are put together again. */
export function withEntries(before: LogLine[], entries: (LogEntry & { functionName: string })[]): LogLine[] {
  const lines = [...before];
  for (const entry of entries) {
    for (const piece of entry.text.match(/[^\n]*\n|[^\n]+/g) ?? []) {
      const isFinished = piece.endsWith("\n");
      const text = isFinished ? piece.slice(0, -1) : piece;
      const from = Math.max(0, lines.length - LOOK_BACK);
      const place = lines
        .slice(from)
        .findLastIndex(({ replicaId, stream }) => replicaId === entry.replicaId && stream === entry.stream);
      const start = place < 0 ? undefined : lines[from + place];
      if (start && !start.isFinished) lines[from + place] = { ...start, isFinished, text: asDrawn(start.text + text) };
      else lines.push({ ...entry, key: (lines.at(-1)?.key ?? 0) + 1, isFinished, text: asDrawn(text) });
    }
  }
  return lines.slice(-MOST_LINES);
}

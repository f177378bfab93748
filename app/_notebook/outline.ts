import type { NotebookDocument } from "../../protocol/notebook/document";

export interface Heading {
  cellId: string;
  level: number;
  title: string;
}

export function headingsIn(source: string): Omit<Heading, "cellId">[] {
  const prose = source.replace(/^(```|~~~)[\s\S]*?^\1/gm, "");
  return [...prose.matchAll(/^ {0,3}(#{1,6})[ \t]+(.+)$/gm)].map(([, marks = "", text = ""]) => ({
    level: marks.length,
    title: text
      .replace(/<[^>]*>|[*`]|[ \t]#+$/g, "")
      .replace(/\[([^\]]*)\]\([^)]*\)/g, "$1")
      .trim(),
  }));
}

export function outlineOf(document: NotebookDocument): Heading[] {
  return document
    .cellIds()
    .filter((cellId) => document.typeOf(cellId) === "markdown")
    .flatMap((cellId) =>
      headingsIn(document.text(cellId)?.toString() ?? "").map((heading) => ({ ...heading, cellId })),
    );
}

/** For each cell that a folded heading hides, that heading's cell. A section ends at the next heading of its rank. */
export function cellsHiddenBy(folded: ReadonlySet<string>, document: NotebookDocument): Map<string, string> {
  const hidden = new Map<string, string>();
  if (folded.size === 0) return hidden;
  const ranks = new Map<string, number>();
  for (const { cellId, level } of outlineOf(document)) ranks.set(cellId, Math.min(level, ranks.get(cellId) ?? level));
  let section: { cellId: string; rank: number } | null = null;
  for (const cellId of document.cellIds()) {
    const rank = ranks.get(cellId);
    if (section && (rank === undefined || rank > section.rank)) hidden.set(cellId, section.cellId);
    else section = rank !== undefined && folded.has(cellId) ? { cellId, rank } : null;
  }
  return hidden;
}

export const anchorOf = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

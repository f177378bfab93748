// What a notebook could deploy, read from its text, so that it takes no kernel and waits for no cell.
import { type CellState, hashCode } from "../../protocol/notebook/cell-state";

export interface CodeCell {
  id: string;
  /** From 1, among all cells. */
  number: number;
  source: string;
}

export interface Offer {
  /** Of its variable. */
  name: string;
  /** Null for a function. For an app, the name that its code gives it, if it is plain to see. */
  app: { name: string; members: string[] } | null;
  /** The last that has a part of it. */
  cell: CodeCell;
}

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;
const APP = String.raw`(?<variable>${NAME})\s*(?::[^=\n]+)?=\s*(?:${NAME}\.)?App\(\s*(?:name\s*=\s*)?(?:["'](?<title>[\w.-]+)["'])?`;
const DECORATOR = String.raw`@(?<owner>${NAME})\.(?:function|cls|local_entrypoint)\b`;
const DEFINITION = String.raw`(?<keyword>(?:async\s+)?def|class)\s+(?<defined>${NAME})`;
const TOP_LEVEL = new RegExp(`^(?:${APP}|${DECORATOR}|${DEFINITION})`, "gmu");
const LONG_STRING = /("""|''')[\s\S]*?\1/g;

/** In the notebook's order. A function that belongs to an app goes with that app. */
export function offersIn(cells: CodeCell[]): Offer[] {
  const offers = new Map<string, Offer>();
  const add = (offer: Offer): void => {
    offers.delete(offer.name);
    offers.set(offer.name, offer);
  };
  for (const cell of cells.filter(({ source }) => !/^\s*%%(?!time|capture)/.test(source))) {
    let decorator: string | undefined;
    for (const { groups = {} } of cell.source.replace(LONG_STRING, "").matchAll(TOP_LEVEL)) {
      const { variable, title = "", owner, keyword, defined = "" } = groups;
      const app = offers.get(decorator ?? "")?.app;
      if (variable) add({ name: variable, app: { name: title, members: [] }, cell });
      else if (!keyword) decorator = owner;
      else if (decorator && app) {
        offers.delete(defined);
        add({ name: decorator, app: { ...app, members: [...new Set([...app.members, defined])] }, cell });
      } else if (!decorator && keyword !== "class" && !defined.startsWith("_")) add({ name: defined, app: null, cell });
      if (keyword) decorator = undefined;
    }
  }
  return [...offers.values()];
}

/** The kernel may not have what such a cell says now. */
export const isBehind = ({ source }: CodeCell, state: CellState): boolean =>
  state.status !== "queued" &&
  (state.codeHash !== hashCode(source) ||
    (state.status === "idle" && (state.executionCount === null || state.outcome === "error")));

/** Such as "1 to 3 and 7", in parts. */
export function rangesOf(cells: CodeCell[]): string[] {
  const runs: number[][] = [];
  for (const { number } of cells) {
    if (runs.at(-1)?.at(-1) === number - 1) runs.at(-1)?.push(number);
    else runs.push([number]);
  }
  return runs.flatMap((run) => (run.length > 2 ? `${run[0]} to ${run.at(-1)}` : run.map(String)));
}

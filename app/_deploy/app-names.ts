// The name that each function was deployed under is kept in the notebook, so that its link outlasts a rename of the file.
import { labelOf } from "../../protocol/endpoints/web";
import { hashCode } from "../../protocol/notebook/cell-state";
import type { NotebookDocument } from "../../protocol/notebook/document";
import { asObject } from "../../protocol/notebook/json";
import type { Offer } from "./offers";

const KEY = "warmcell_deployed";

export function appNameFor({ name, app }: Offer, document: NotebookDocument, path: string): string {
  const earlier = asObject(document.metadata()[KEY])[name];
  const stem = path.replace(/^.*\/|\.ipynb$/g, "");
  if (app?.name) return app.name;
  if (typeof earlier === "string") return earlier;
  const words = app ? [stem] : [stem, name];
  // A label drops the letters of other scripts, and then different functions would be given the same name.
  const losesLetters = /[^\p{ASCII}\p{M}]/u.test(words.join().normalize("NFKD"));
  return labelOf(words, losesLetters ? `-${(hashCode(words.join()) >>> 0).toString(36).slice(-4)}` : "");
}

export function rememberAppName(document: NotebookDocument, name: string, appName: string): void {
  document.mergeMetadata({ [KEY]: { ...asObject(document.metadata()[KEY]), [name]: appName } });
}

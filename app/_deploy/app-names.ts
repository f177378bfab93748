// The name that each function was deployed under is kept in the notebook, so that its link outlasts a rename of the file.
import { labelOf } from "../../protocol/endpoints/web";
import type { NotebookDocument } from "../../protocol/notebook/document";
import { asObject } from "../../protocol/notebook/json";
import type { Offer } from "./offers";

const KEY = "warmcell_deployed";

export function appNameFor({ name, app }: Offer, document: NotebookDocument, path: string): string {
  const earlier = asObject(document.metadata()[KEY])[name];
  const stem = path.replace(/^.*\/|\.ipynb$/g, "");
  if (app?.name) return app.name;
  return typeof earlier === "string" ? earlier : labelOf(app ? [stem] : [stem, name]);
}

export function rememberAppName(document: NotebookDocument, name: string, appName: string): void {
  document.mergeMetadata({ [KEY]: { ...asObject(document.metadata()[KEY]), [name]: appName } });
}

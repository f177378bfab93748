import { isEditableType } from "../../protocol/notebook/ipynb";
import { asObject, type JsonObject } from "../../protocol/notebook/json";
import { writePercent } from "../../protocol/notebook/percent";
import { nameOf, parentOf } from "../../protocol/paths";
import { download, fileUrl } from "../_api/http";
import type { NotebookSession } from "../_document/session";
import { reportError } from "../_ui/toasts";

export const languageIn = ({ kernelspec, language_info }: JsonObject): string =>
  String(asObject(kernelspec).language ?? asObject(language_info).name ?? "python").toLowerCase();

export function save(name: string, content: BlobPart): void {
  const url = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  download(url, name);
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

export function exportActions(projectId: string, session: NotebookSession): { label: string; run(): void }[] {
  const path = session.status.get()?.path ?? "";
  const stem = nameOf(path).replace(/\.ipynb$/i, "");
  const actions: Record<string, () => Promise<void>> = {
    "Download as .ipynb": () => session.edits.flushed().then(() => download(fileUrl(projectId, path))),
    "Download as .py": async () => {
      const cells = session.document
        .allCells()
        .flatMap(({ type, source }) => (isEditableType(type) ? { type, source } : []));
      save(`${stem}.py`, writePercent(cells));
    },
    "Download as HTML": async () => {
      const { exportHtml } = await import("./export-html");
      save(
        `${stem}.html`,
        await exportHtml(session, { projectId, folder: parentOf(path) }, stem, languageIn(session.metadata.get())),
      );
    },
  };
  return Object.entries(actions).map(([label, run]) => ({ label, run: () => void run().catch(reportError) }));
}

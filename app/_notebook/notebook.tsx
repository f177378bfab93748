import { useEffect, useMemo, useState } from "react";
import { parentOf } from "../../protocol/paths";
import { DocumentFrame, type OpenDocument } from "../_document/document-frame";
import { MarkdownContext, type MarkdownHome } from "../_markdown/markdown";
import { useObservable } from "../_ui/observable";
import { useIsFrontTab, useProject, useTarget } from "../_workbench/project";
import { CellList } from "./cell-list";
import { ControllerContext, NotebookController } from "./controller";
import { FindBar } from "./find-bar";
import { KeptNotice } from "./kept-notice";
import { anchorOf, outlineOf } from "./outline";
import { Toolbar } from "./toolbar";

function OpenNotebook({ session, status, banner }: OpenDocument) {
  const { projectId, layout, frontNotebook } = useProject();
  const [notebook] = useState(() => new NotebookController(session));
  const query = useObservable(notebook.finder.query);
  useTarget((target) => notebook.goTo(target));

  // It stays the one that the side panels are about while a table or a file is looked at.
  const isFront = useIsFrontTab();
  useEffect(() => {
    if (isFront) frontNotebook.set(notebook);
  }, [isFront, frontNotebook, notebook]);
  useEffect(() => () => void (frontNotebook.get() === notebook && frontNotebook.set(null)), [frontNotebook, notebook]);

  const folder = parentOf(status.path);
  const home = useMemo(
    (): MarkdownHome => ({
      projectId,
      folder,
      openPath: (path) => layout.openPath(path),
      goToHeading(anchor) {
        const heading = outlineOf(session.document).find(({ title }) => anchorOf(title) === anchorOf(anchor));
        if (heading) notebook.goTo({ cellId: heading.cellId });
      },
    }),
    [projectId, folder, layout, session, notebook],
  );
  return (
    <ControllerContext value={notebook}>
      <MarkdownContext value={home}>
        <Toolbar status={status} />
        {query && <FindBar query={query} />}
        {banner}
        {status.kept && <KeptNotice report={status.kept} />}
        <CellList />
      </MarkdownContext>
    </ControllerContext>
  );
}

export function Notebook({ path }: { path: string }) {
  return <DocumentFrame path={path}>{(document) => <OpenNotebook {...document} />}</DocumentFrame>;
}

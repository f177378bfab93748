import type { ComponentType } from "react";
import { FilesPanel } from "../_files/files-panel";
import { TrashPanel } from "../_files/trash-panel";
import { ChangesPanel } from "../_git/changes-panel";
import type { NotebookController } from "../_notebook/controller";
import { OutlinePanel } from "../_notebook/outline-panel";
import { PortsPanel } from "../_ports/ports-panel";
import { SearchPanel } from "../_search/search-panel";
import { IconButton } from "../_ui/button";
import { Empty } from "../_ui/empty";
import { useObservable } from "../_ui/observable";
import { Bar, PanelFrame } from "../_ui/panel";
import { VariablesPanel } from "../_variables/variables-panel";
import { type SideView, sideView, sideViewNames, sideViews } from "./panels";
import { useProject } from "./project";
import styles from "./workbench.module.css";

function OfNotebook({ View }: { View: ComponentType<{ notebook: NotebookController }> }) {
  const notebook = useObservable(useProject().frontNotebook);
  return notebook ? (
    <View key={notebook.session.viewId} notebook={notebook} />
  ) : (
    <Empty title="No notebook is open" text="Open one to see this." />
  );
}

export function SidePanel({ view }: { view: SideView }) {
  const { label } = sideViews[view];
  const content = {
    files: <FilesPanel />,
    search: <SearchPanel />,
    changes: <ChangesPanel />,
    outline: <OfNotebook View={OutlinePanel} />,
    variables: <OfNotebook View={VariablesPanel} />,
    ports: <PortsPanel />,
    trash: <TrashPanel />,
  }[view];
  return (
    <PanelFrame label={label}>
      {view !== "files" && <Bar title={label} />}
      {content}
    </PanelFrame>
  );
}

export function SideSwitch() {
  const current = useObservable(sideView);
  return (
    <nav className={styles.switch} aria-label="Side panels">
      {sideViewNames.map((name) => (
        <IconButton
          key={name}
          {...sideViews[name]}
          aria-pressed={name === current}
          onClick={() => sideView.set(name === current ? null : name)}
        />
      ))}
    </nav>
  );
}

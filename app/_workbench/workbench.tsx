import { useQuery } from "@tanstack/react-query";
import { Command, SquareTerminal } from "lucide-react";
import { useEffect } from "react";
import { Group, Panel, Separator, useDefaultLayout } from "react-resizable-panels";
import { isNotebookPath } from "../../protocol/paths";
import { isConnected, trpc } from "../_api/client";
import { NameQuestion } from "../_files/name-question";
import { NewPortToasts } from "../_ports/new-ports";
import { RuntimeBanners } from "../_runtime/banners";
import { RuntimeMenu } from "../_runtime/runtime-menu";
import { RuntimeSummary } from "../_runtime/summary";
import { TerminalPanel } from "../_terminal/terminal-panel";
import { IconButton } from "../_ui/button";
import { Notice } from "../_ui/notice";
import { useObservable } from "../_ui/observable";
import { Header } from "./header";
import { Palette } from "./palette";
import { palette, showsTerminal, sideView } from "./panels";
import { useProject } from "./project";
import { SidePanel, SideSwitch } from "./side-panel";
import { Sides } from "./sides";
import styles from "./workbench.module.css";

/** A project that this browser has never opened starts with its first notebook. */
function useFirstNotebook(): void {
  const { projectId, layout } = useProject();
  const { data } = useQuery(
    trpc.files.list.queryOptions({ projectId, path: "", cursor: 0 }, { enabled: layout.state.get().isNew }),
  );
  const first = data?.entries.find(({ name, kind }) => kind === "file" && isNotebookPath(name))?.name;
  useEffect(() => {
    if (first && layout.state.get().isNew) layout.open({ kind: "file", path: first });
  }, [first, layout]);
}

export function Workbench({ name }: { name: string }) {
  const [view, terminal] = [useObservable(sideView), useObservable(showsTerminal)];
  const connected = useObservable(isConnected);
  const sizes = useDefaultLayout({
    id: "warmcell",
    panelIds: [...(view ? ["side"] : []), "editors", ...(terminal ? ["terminal"] : [])],
  });
  useFirstNotebook();
  useEffect(() => {
    document.title = `${name} · Warmcell`;
  }, [name]);

  return (
    <div className={styles.workbench}>
      <Header title={name}>
        <RuntimeMenu />
        <IconButton label="Commands" keys="Ctrl+Shift+P" icon={Command} onClick={() => palette.set(">")} />
        <IconButton
          label="Terminals"
          keys="Ctrl+`"
          icon={SquareTerminal}
          aria-pressed={terminal}
          onClick={() => showsTerminal.set(!terminal)}
        />
      </Header>
      <main className={styles.main}>
        {!connected && (
          <Notice banner tone="warning">
            Reconnecting to the server. Cells keep running, and what you type is sent when it is back.
          </Notice>
        )}
        <RuntimeBanners />
        <div className={styles.panels}>
          <SideSwitch />
          <Group defaultLayout={sizes.defaultLayout} onLayoutChanged={sizes.onLayoutChanged}>
            {view && (
              <>
                <Panel id="side" defaultSize={230} minSize={150} className={styles.side}>
                  <SidePanel view={view} />
                </Panel>
                <Separator className={styles.separator} aria-label="Width of the side panel" />
              </>
            )}
            <Panel id="editors" minSize={200}>
              <Sides />
            </Panel>
            {terminal && (
              <>
                <Separator className={styles.separator} aria-label="Width of the terminal panel" />
                <Panel id="terminal" defaultSize="27%" minSize={160}>
                  <TerminalPanel />
                </Panel>
              </>
            )}
          </Group>
        </div>
      </main>
      <footer className={styles.status}>
        <RuntimeSummary />
      </footer>
      <Palette />
      <NameQuestion />
      <NewPortToasts />
    </div>
  );
}

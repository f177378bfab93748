import { useQuery } from "@tanstack/react-query";
import { ChevronDown, Download, Ellipsis, FastForward, History, RotateCcw, Search, Square } from "lucide-react";
import { asObject } from "../../protocol/notebook/json";
import type { NotebookStatus } from "../../protocol/notebook/view";
import { trpc } from "../_api/client";
import { DeployButton } from "../_deploy/deploy-button";
import { DocumentState } from "../_document/document-frame";
import { Button, IconButton } from "../_ui/button";
import { Menu, type MenuItem } from "../_ui/menu";
import { useObservable } from "../_ui/observable";
import { Bar, Spacer } from "../_ui/panel";
import { useProject } from "../_workbench/project";
import { commands, describe, perform } from "./commands";
import { useController } from "./controller";
import { exportActions } from "./exports";
import styles from "./notebook.module.css";
import { ShareButton } from "./share-button";

const kernelStates: Record<NotebookStatus["kernel"], string> = {
  none: "not started",
  starting: "starting",
  idle: "idle",
  busy: "busy",
  asleep: "asleep",
  waking: "waking",
};

function KernelPicker({ state }: { state: NotebookStatus["kernel"] }) {
  const { projectId } = useProject();
  const notebook = useController();
  const wanted = asObject(useObservable(notebook.session.metadata).kernelspec);
  const { data: kernels = [], refetch } = useQuery(trpc.runtime.kernelspecs.queryOptions({ projectId }));
  const current = kernels.find(({ name }) => name === (wanted.name ?? "python3"));
  const items = (): MenuItem[] =>
    kernels.map(({ name, displayName, language }) => ({
      label: displayName,
      isChosen: name === current?.name,
      run() {
        if (name === current?.name) return;
        notebook.session.document.mergeMetadata({ kernelspec: { name, display_name: displayName, language } });
        perform(commands.restart, notebook);
      },
    }));
  return (
    <Menu items={items} onOpen={refetch}>
      <Button look="quiet" title="Choose a kernel" className={styles.kernel}>
        <span>{current?.displayName ?? String(wanted.display_name ?? "Python 3")}</span> · {kernelStates[state]}
        <ChevronDown aria-hidden />
      </Button>
    </Menu>
  );
}

export function Toolbar({ status }: { status: NotebookStatus }) {
  const { projectId, layout } = useProject();
  const notebook = useController();
  const more = (): MenuItem[] => [
    ...[commands.restartAndRunAll, commands.shutDown, commands.clearAll].map((command) => describe(command, notebook)),
    { ...describe(commands.undo, notebook), startsGroup: true },
    ...[commands.redo, commands.formatAll, commands.lineNumbers].map((command) => describe(command, notebook)),
    ...exportActions(projectId, notebook.session).map((action, index) => ({
      ...action,
      icon: Download,
      startsGroup: index === 0,
    })),
  ];
  return (
    <Bar className={styles.toolbar}>
      <Button
        look="primary"
        icon={FastForward}
        className={styles.runAll}
        onClick={() => perform(commands.runAll, notebook)}
      >
        Run all
      </Button>
      <DeployButton />
      <IconButton label="Interrupt" keys="I I" icon={Square} onClick={() => perform(commands.interrupt, notebook)} />
      <IconButton
        label="Restart kernel"
        keys="0 0"
        icon={RotateCcw}
        onClick={() => perform(commands.restart, notebook)}
      />
      <IconButton
        label="Find and replace"
        keys="Ctrl+F"
        icon={Search}
        onClick={() => perform(commands.find, notebook)}
      />
      <IconButton label="History" icon={History} onClick={() => layout.open({ kind: "history", path: status.path })} />
      <Menu items={more}>
        <IconButton label="More for this notebook" icon={Ellipsis} />
      </Menu>
      <Spacer />
      <DocumentState session={notebook.session} status={status} />
      <ShareButton />
      <KernelPicker state={status.kernel} />
    </Bar>
  );
}

import { useMutation } from "@tanstack/react-query";
import { X } from "lucide-react";
import { lazy, Suspense, useState } from "react";
import { randomId } from "../../protocol/ids";
import { type ShellAddress, shellAddress } from "../../protocol/shell";
import { trpc } from "../_api/client";
import { useParameter } from "../_home/parameter";
import { IconButton } from "../_ui/button";
import { Waiting } from "../_ui/empty";
import { Notice } from "../_ui/notice";
import { Bar, PanelFrame } from "../_ui/panel";
import styles from "./terminal.module.css";

const TerminalView = lazy(() => import("./terminal-view"));

const intoView = (element: HTMLElement | null): void => void element?.scrollIntoView({ block: "nearest" });

/** A page's one shell into a replica or a program's sandbox. It is in the address, so that it outlasts a reload. */
export function useShell() {
  const [parameter, setParameter] = useParameter("shell");
  const [sandboxId, shellId] = parameter.split(".");
  const current = shellAddress.safeParse({ sandboxId, shellId }).data ?? null;
  const closing = useMutation(trpc.terminal.closeShell.mutationOptions());
  const opening = useMutation(
    trpc.terminal.openShell.mutationOptions({
      onSuccess: (_, opened) => {
        if (current) closing.mutate(current);
        setParameter(`${opened.sandboxId}.${opened.shellId}`);
      },
    }),
  );
  return {
    current,
    open: (sandboxId: string): void => opening.mutate({ sandboxId, shellId: `shell-${randomId()}` }),
    close(): void {
      if (current) closing.mutate(current);
      setParameter("");
    },
  };
}

export function ShellPanel({ shell, title, onClose }: { shell: ShellAddress; title: string; onClose(): void }) {
  const path = `/api/sandboxes/${shell.sandboxId}/shells/${shell.shellId}`;
  const [endedPath, setEndedPath] = useState("");
  return (
    <div className={styles.shell} ref={intoView}>
      <PanelFrame label="Shell">
        <Bar title={title}>
          <IconButton label="Close the shell" icon={X} onClick={onClose} />
        </Bar>
        {endedPath === path && <Notice banner>This shell has ended.</Notice>}
        <Suspense fallback={<Waiting>Loading the terminal</Waiting>}>
          <TerminalView key={path} path={path} takesFocus onEnd={() => setEndedPath(path)} />
        </Suspense>
      </PanelFrame>
    </div>
  );
}

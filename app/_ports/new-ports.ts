import { useEffect, useRef } from "react";
import { toast } from "sonner";
import { useRuntime } from "../_runtime/runtime";
import { sideView } from "../_workbench/panels";
import { useProject } from "../_workbench/project";
import { openPort, useListeners } from "./tunnels";

/** One toast at a time, however many ports a program opens. */
const TOAST = { id: "ports", duration: 8_000 };

function announce(projectId: string, ports: number[]): void {
  const [port] = ports;
  if (port === undefined) return;
  const [text, action] =
    ports.length === 1
      ? [`Port ${port} is listening.`, { label: "Open", onClick: () => openPort({ projectId }, port) }]
      : [`${ports.length} new ports are listening.`, { label: "Show", onClick: () => sideView.set("ports") }];
  toast(text, { ...TOAST, action });
}

/** Tells of ports that begin to listen while the page is open. It is a component so that the workbench is not drawn again. */
export function NewPortToasts(): null {
  const { projectId } = useProject();
  const runtime = useRuntime();
  const isRunning = runtime?.sandbox?.state === "ready";
  const isStopped = runtime !== null && !isRunning;
  const { data } = useListeners({ projectId }, isRunning);
  /** Null until it is known what was there before the page. A server that restarts is not news. */
  const seen = useRef<Set<number> | null>(null);
  useEffect(() => {
    if (isStopped) seen.current ??= new Set();
    if (isStopped || !data) return;
    const [before, ports] = [seen.current, data.map(({ port }) => port)];
    seen.current = new Set([...(before ?? []), ...ports]);
    if (before && sideView.get() !== "ports")
      announce(
        projectId,
        ports.filter((port) => !before.has(port)),
      );
  }, [data, isStopped, projectId]);
  return null;
}

import { useMutation, useQuery } from "@tanstack/react-query";
import { Check } from "lucide-react";
import type { NotebookStatus } from "../../protocol/notebook/view";
import { type Outputs, trpc } from "../_api/client";
import { ObstacleNotice } from "../_apps/obstacles";
import { useController } from "../_notebook/controller";
import { Button } from "../_ui/button";
import { Spinner } from "../_ui/empty";
import { useObservable } from "../_ui/observable";
import { reportError } from "../_ui/toasts";
import { useProject } from "../_workbench/project";
import styles from "./deploy.module.css";

type Step = NonNullable<Outputs["deploy"]["progress"]>["step"];

const ASK_EVERY_MS = 250;

const kernelWaits: Partial<Record<NotebookStatus["kernel"], string>> = {
  starting: "Starting the kernel",
  asleep: "Waking the kernel",
  waking: "Waking the kernel",
  busy: "Waiting for the notebook's cells to finish",
};

export function Progress() {
  const { projectId } = useProject();
  const { session } = useController();
  const { notebookId } = session;
  const kernel = useObservable(session.status)?.kernel ?? "none";
  const { data } = useQuery(
    trpc.deploy.progress.queryOptions({ notebookId }, { refetchInterval: ASK_EVERY_MS, gcTime: 0 }),
  );
  const skipping = useMutation(trpc.deploy.skipTrial.mutationOptions());
  const sleeping = useMutation(trpc.runtime.sleep.mutationOptions());
  const { step = "kernel", obstacles = [] } = data ?? {};
  const steps: Record<Step, string> = {
    kernel: (step === "kernel" && kernelWaits[kernel]) || "Checking the code",
    packages: "Gathering its packages",
    code: "Sending the code and its variables",
    replica: "Starting a replica, to see that it works",
  };
  const at = Object.keys(steps).indexOf(step);
  const waits = obstacles.filter(({ kind }) => kind === "gpu" || kind === "room" || kind === "worker");
  return (
    <>
      <ol className={styles.steps} aria-label="Steps" aria-live="polite">
        {Object.values(steps).map((text, index) => (
          <li key={text} aria-current={index === at ? "step" : undefined}>
            {index < at ? <Check aria-hidden /> : index === at ? <Spinner /> : <i />}
            {text}
          </li>
        ))}
      </ol>
      {step === "kernel" && kernel === "busy" && (
        <div>
          <Button onClick={() => session.controlKernel("interrupt").catch(reportError)}>Interrupt them</Button>
        </div>
      )}
      {waits.map((obstacle) => (
        <ObstacleNotice key={obstacle.kind} obstacle={obstacle} />
      ))}
      {waits.length > 0 && (
        <div className={styles.buttons}>
          {waits.some(({ kind }) => kind === "gpu") && kernel !== "asleep" && (
            <Button disabled={sleeping.isPending} onClick={() => sleeping.mutate({ projectId })}>
              Put this project to sleep, to free its GPU
            </Button>
          )}
          <Button onClick={() => skipping.mutate({ notebookId })}>Get the link without waiting</Button>
        </div>
      )}
    </>
  );
}

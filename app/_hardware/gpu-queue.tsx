import { useMutation } from "@tanstack/react-query";
import { describeGpus } from "../../protocol/gpu/inventory";
import { describeRequests, parseRequests, suits } from "../../protocol/gpu/request";
import type { SandboxStatus } from "../../protocol/sandbox/status";
import { trpc } from "../_api/client";
import { Button } from "../_ui/button";
import { Notice } from "../_ui/notice";
import { useNow } from "../_ui/time";
import { useProject } from "../_workbench/project";
import styles from "./hardware.module.css";
import { type ListedGpu, useHardware } from "./use-hardware";
import { describeActivity, projectName } from "./wording";

/** The banner of a runtime that waits for GPUs. */
export function GpuQueue({ sandbox: { id, gpuRequests } }: { sandbox: SandboxStatus }) {
  const { projectId } = useProject();
  const { gpus = [], queue = [], clockOffset = 0 } = useHardware().data ?? {};
  const leave = useMutation(trpc.runtime.stop.mutationOptions());
  const now = useNow(500) + clockOffset;
  const position = queue.findIndex(({ sandboxId }) => sandboxId === id) + 1;
  const requests = parseRequests(gpuRequests);

  const lines = new Map<string, ListedGpu[]>();
  for (const gpu of gpus.filter((one) => requests.some((request) => suits(request, one)))) {
    const { holder } = gpu;
    const state = holder ? `${projectName(holder.project)}, ${describeActivity(holder, now)}` : "kept for the queue";
    lines.set(state, [...(lines.get(state) ?? []), gpu]);
  }
  return (
    <Notice banner actions={<Button onClick={() => leave.mutate({ projectId })}>Leave the queue</Button>}>
      Waiting for {describeRequests(gpuRequests)}
      {position > 0 && `: number ${position} of ${queue.length} in the queue`}.
      <ul className={styles.holders} aria-label="Who holds what">
        {[...lines].map(([state, held]) => (
          <li key={held[0]?.uuid}>
            {describeGpus(held)}: {state}
          </li>
        ))}
      </ul>
    </Notice>
  );
}

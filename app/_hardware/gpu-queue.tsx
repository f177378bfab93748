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
import { describeActivity, describeOwner } from "./wording";

function Holder({ holder, now }: Pick<ListedGpu, "holder"> & { now: number }) {
  if (!holder) return "kept for the queue";
  const { name, href } = describeOwner(holder);
  return (
    <>
      {holder.app ? (
        <a href={href} target="_blank" rel="noreferrer">
          {name}
        </a>
      ) : (
        name
      )}
      , {describeActivity(holder, now)}
    </>
  );
}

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
    const key = gpu.holder ? JSON.stringify([describeOwner(gpu.holder), describeActivity(gpu.holder, now)]) : "";
    lines.set(key, [...(lines.get(key) ?? []), gpu]);
  }
  return (
    <Notice banner actions={<Button onClick={() => leave.mutate({ projectId })}>Leave the queue</Button>}>
      Waiting for {describeRequests(gpuRequests)}
      {position > 0 && `: number ${position} of ${queue.length} in the queue`}.
      <ul className={styles.holders} aria-label="Who holds what">
        {[...lines.values()].map((held) => (
          <li key={held[0]?.uuid}>
            {describeGpus(held)}: <Holder holder={held[0]?.holder ?? null} now={now} />
          </li>
        ))}
      </ul>
    </Notice>
  );
}

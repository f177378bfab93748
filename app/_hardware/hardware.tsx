import { useMutation } from "@tanstack/react-query";
import { describeRequests } from "../../protocol/gpu/request";
import { gpuPerHour } from "../../protocol/prices";
import { trpc } from "../_api/client";
import { Heading, HomeFrame } from "../_home/frame";
import { Clipped, Row, Rows } from "../_home/rows";
import { Empty, Loaded } from "../_ui/empty";
import { Checkbox } from "../_ui/field";
import { Notice } from "../_ui/notice";
import { useNow } from "../_ui/time";
import styles from "./hardware.module.css";
import { type Hardware, type ListedGpu, useGpuUsage, useHardware } from "./use-hardware";
import {
  describeActivity,
  describeLoad,
  describeMemory,
  describeOwner,
  describePrice,
  describePriceSource,
} from "./wording";

function Gpus({ hardware: { gpus, prices, clockOffset } }: { hardware: Hardware }) {
  const usage = useGpuUsage(true);
  const now = useNow(500) + clockOffset;
  const row = (gpu: ListedGpu) => {
    const { uuid, model, product, memoryMiB, slice, holder } = gpu;
    const owner = holder && describeOwner(holder);
    const about = [
      slice ? `MIG slice of ${product}` : product,
      describeLoad([gpu], usage) || (memoryMiB !== null && describeMemory(memoryMiB)),
      describePrice(gpuPerHour(prices, gpu)),
    ];
    return (
      <Row key={uuid} name={model} about={about.filter(Boolean).join(" · ")}>
        {owner?.href ? (
          <a className={styles.project} href={owner.href}>
            {owner.name}
          </a>
        ) : (
          owner && <span>{owner.name},</span>
        )}
        <span className={styles.activity}>{holder ? describeActivity(holder, now) : "Free"}</span>
      </Row>
    );
  };
  return (
    <>
      <Rows>{gpus.map(row)}</Rows>
      <small className={styles.note}>{describePriceSource(prices)}</small>
    </>
  );
}

function Queue({ queue }: Pick<Hardware, "queue">) {
  return (
    <section className={styles.section} aria-label="Queue">
      <h3>Queue</h3>
      {queue.length === 0 ? (
        <p className={styles.note}>Nobody is waiting for a GPU.</p>
      ) : (
        <Rows>
          {queue.map(({ sandboxId, requests, ...owner }, index) => (
            <Row key={sandboxId} name={`${index + 1}. ${describeOwner(owner).name}`} open={describeOwner(owner).href}>
              <Clipped>Waiting for {describeRequests(requests)}</Clipped>
            </Row>
          ))}
        </Rows>
      )}
    </section>
  );
}

function CpuFallback({ cpuFallback, isOwner }: Pick<Hardware, "cpuFallback" | "isOwner">) {
  const set = useMutation(trpc.hardware.setCpuFallback.mutationOptions());
  return (
    <section className={styles.section} aria-label="CPU fallback">
      <h3>CPU fallback</h3>
      <Checkbox
        checked={set.isPending ? set.variables.isOn : cpuFallback}
        disabled={!isOwner}
        onChange={({ target }) => set.mutate({ isOn: target.checked })}
      >
        Run without a GPU when this machine has none that fits
      </Checkbox>
      <p className={styles.note}>
        For development. Such a runtime says so in its status bar. One whose GPU is merely taken still waits for it.
        {!isOwner && " Only an owner can change this."}
      </p>
    </section>
  );
}

function Machine() {
  return (
    <>
      <Heading
        title="Hardware"
        about="This machine's GPUs. A project chooses its own under Hardware, in its runtime's menu."
      />
      <Loaded query={useHardware()} what="the hardware">
        {(hardware) => (
          <>
            {hardware.problems.map((problem) => (
              <Notice key={problem} tone="warning">
                {problem}
              </Notice>
            ))}
            {hardware.gpus.length > 0 ? (
              <>
                <Gpus hardware={hardware} />
                <Queue queue={hardware.queue} />
              </>
            ) : (
              <Empty
                title="No GPU was found"
                text="If this machine has one, install NVIDIA's driver, check that nvidia-smi lists it, and start Warmcell again."
              />
            )}
            <CpuFallback cpuFallback={hardware.cpuFallback} isOwner={hardware.isOwner} />
          </>
        )}
      </Loaded>
    </>
  );
}

export default function HardwarePage() {
  return (
    <HomeFrame section="Hardware">
      <Machine />
    </HomeFrame>
  );
}

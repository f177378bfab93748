// The kernel's part of a deploy. The other half is python/warmcell/_deploy/orders.py.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import type { ContainerOptions } from "../../protocol/sandbox/container-options";
import { DEFAULT_KERNEL } from "../kernels/message";
import { callInKernel } from "../notebooks/kernel-call";
import type { Notebook } from "../notebooks/notebook";

const ORDERS = "warmcell._deploy.orders";
/** An app's images are built meanwhile. */
const PATIENCE_MS = 24 * 3600 * 1000;

const names = z.array(z.string());
const examination = z.object({ undefined: names, packages: names });
const shipment = z.object({ variables: names, environment: names, files: names, filesLeft: names });

export interface Order {
  appName: string;
  tag: string;
  label: string | null;
  container: ContainerOptions;
}

/** Wakes it, and waits for the cells that are running or queued. Those of `cellIds` have to end well. */
export async function awaitKernel(notebook: Notebook, cellIds: string[], signal: AbortSignal): Promise<void> {
  const { runs, cells, document } = notebook;
  if (runs.kernelStatus === "asleep") void runs.kernel.start();
  for await (const _ of notebook.changes.watch(signal))
    if (notebook.isClosed || ["idle", "none", "asleep"].includes(runs.kernelStatus)) break;
  if (signal.aborted) return;
  const failed = cellIds.find((id) => ["error", "cancelled"].includes(cells.get(id).outcome ?? ""));
  if (failed) {
    const number = document.cellIds().indexOf(failed) + 1;
    throw new WarmcellError("invalid", `Cell ${number} did not run to its end, so nothing was deployed.`);
  }
  const kernel = runs.kernel.record()?.name ?? DEFAULT_KERNEL;
  if (kernel !== DEFAULT_KERNEL)
    throw new WarmcellError("invalid", `Only the default Python kernel can deploy, and this one is ${kernel}.`);
}

export const examine = async (notebook: Notebook, name: string) =>
  examination.parse(await callInKernel(notebook, [ORDERS, "examine"], [name], PATIENCE_MS));

export const publish = async (notebook: Notebook, name: string, order: Order) =>
  shipment.parse(await callInKernel(notebook, [ORDERS, "deploy"], [name, order], PATIENCE_MS));

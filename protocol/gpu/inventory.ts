import { z } from "zod";
import { listOf } from "../lists";

/** A whole GPU, or a MIG slice of one. What nvidia-smi does not know is null. */
export const gpu = z.object({
  uuid: z.string(),
  /** The short name, which a request can use: "A100-80GB", "RTX 4090", "A100-80GB 1g.10gb". */
  model: z.string(),
  memoryMiB: z.number().nullable(),
  /** The card as its driver names it. */
  product: z.string().default(""),
  /** The number in /dev/nvidiaN, which need not be the index that nvidia-smi shows. */
  minor: z.int().nullable().default(null),
  /** As the kernel writes it: 0000:3b:00.0. */
  busId: z.string().nullable().default(null),
  slice: z
    .object({ profile: z.string(), gpuInstance: z.int().nullable(), computeInstance: z.int().nullable() })
    .nullable()
    .default(null),
});
export type Gpu = z.infer<typeof gpu>;

const holder = z.object({ sandboxId: z.string(), projectId: z.string().nullable(), appId: z.string().nullable() });
export type Holder = z.infer<typeof holder>;

export const gpuOverview = z.object({
  gpus: z.array(gpu.extend({ holder: holder.nullable() })),
  /** First come first. */
  queue: z.array(holder.extend({ requests: z.array(z.string()) })),
  /** Why GPUs that the machine may have are not listed. */
  problems: z.array(z.string()),
});
export type GpuOverview = z.infer<typeof gpuOverview>;

/** By UUID. */
export const gpuUsage = z.record(
  z.string(),
  z.object({ busyPercent: z.number().nullable(), usedMiB: z.number().nullable() }),
);
export type GpuUsage = z.infer<typeof gpuUsage>;

/** Also true of a card and a slice of it, which meet if its MIG mode is changed under a running sandbox. */
export const overlap = (a: Gpu, b: Gpu): boolean =>
  a.uuid === b.uuid || (a.busId !== null && a.busId === b.busId && (a.slice === null) !== (b.slice === null));

export function byModel<T extends Gpu>(gpus: readonly T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const one of gpus) groups.set(one.model, [...(groups.get(one.model) ?? []), one]);
  return groups;
}

export const describeCount = (count: number, model: string): string => (count === 1 ? model : `${count} × ${model}`);

export const describeGpus = (gpus: readonly Gpu[]): string =>
  listOf([...byModel(gpus)].map(([model, { length }]) => describeCount(length, model)));

import type { Gpu, GpuUsage } from "../../protocol/gpu/inventory";
import { describeBytes, MiB } from "../../protocol/limits";
import { describeMoney, type RateCard } from "../../protocol/prices";
import { appUrl } from "../_apps/addresses";
import { describeCountdown } from "../_ui/time";
import type { ListedGpu } from "./use-hardware";

type Owner = Pick<NonNullable<ListedGpu["holder"]>, "project" | "app" | "isApp">;

/** Of a GPU, or of a place in the queue. */
export function describeOwner({ project, app, isApp }: Owner): { name: string; href?: string } {
  if (project) return { name: project.name, href: `/p/${project.id}` };
  if (app) return { name: `The app ${app.name}`, href: appUrl(app.id) };
  return { name: `Another workspace's ${isApp ? "app" : "project"}` };
}

export function describeActivity({ activity, sleepsAt }: NonNullable<ListedGpu["holder"]>, now: number): string {
  if (sleepsAt !== null) return `idle, sleeps in ${describeCountdown(sleepsAt - now)}`;
  return { starting: "starting", busy: "in use", idle: "idle", leaving: "letting go" }[activity];
}

export const describeMemory = (memoryMiB: number): string => describeBytes(memoryMiB * MiB);

/** Null if one of them is not known. */
export const sumOf = (values: (number | null | undefined)[]): number | null =>
  values.reduce<number | null>((sum, value) => (sum === null || typeof value !== "number" ? null : sum + value), 0);

/** Of several GPUs, the mean use and the total memory. What the driver does not report is left out. */
export function describeLoad(gpus: readonly Gpu[], usage: GpuUsage): string {
  const busy = sumOf(gpus.map(({ uuid }) => usage[uuid]?.busyPercent));
  const used = sumOf(gpus.map(({ uuid }) => usage[uuid]?.usedMiB));
  const total = sumOf(gpus.map(({ memoryMiB }) => memoryMiB));
  const memory = [used, total].flatMap((size) => (size === null ? [] : describeMemory(size))).join(" of ");
  return [
    busy !== null && `${Math.round(busy / gpus.length)}% busy`,
    used !== null && (total === null ? `${memory} used` : memory),
  ]
    .filter(Boolean)
    .join(", ");
}

export const describePrice = (perHour: number | null): string =>
  perHour === null ? "No listed price" : `${describeMoney(perHour)} an hour`;

export function describePriceSource({ source, date }: RateCard): string {
  const day = new Date(date).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
  return `Prices are estimates, in US dollars, from ${source} of ${day}.`;
}

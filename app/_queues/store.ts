import { useQuery } from "@tanstack/react-query";
import { describeBytes } from "../../protocol/limits";
import { type Outputs, queryClient, trpc } from "../_api/client";
import { describeMoment } from "../_ui/time";

export type Kind = "queue" | "dict";
export type Store = Outputs[Kind]["list"][number];

/** How soon what a program has put shows. */
export const REFRESH_MS = 2_000;

export const useStores = (kind: Kind) =>
  useQuery(trpc[kind].list.queryOptions(undefined, { refetchInterval: REFRESH_MS }));

export const refresh = (kind: Kind) => queryClient.invalidateQueries(trpc[kind].pathFilter());

export const labelOf = ({ name, createdAt }: Store): string => name ?? `Temporary, ${describeMoment(createdAt)}`;

const counted = (count: number, one: string, many: string): string =>
  `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

const describeLength = (kind: Kind, length: number): string =>
  kind === "queue" ? counted(length, "item", "items") : counted(length, "entry", "entries");

export function describeContent(kind: Kind, { length, bytes, partitions = 1 }: Partial<Store>): string {
  if (!length) return "Empty";
  const spread = partitions > 1 ? ` in ${counted(partitions, "partition", "partitions")}` : "";
  return `${describeLength(kind, length)}${spread} · ${describeBytes(bytes ?? 0)}`;
}

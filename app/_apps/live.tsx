import { type ReactNode, useState } from "react";
import { isConnected, type Outputs } from "../_api/client";
import { HomeFrame } from "../_home/frame";
import type { Section } from "../_home/sections";
import { Notice } from "../_ui/notice";
import { useObservable } from "../_ui/observable";

export type ListedApp = Outputs["app"]["list"]["apps"][number];
export type AppOverview = Outputs["app"]["overview"];
export type FunctionOverview = Outputs["function"]["overview"];
export type Replica = FunctionOverview["replicas"][number];
export type Obstacle = FunctionOverview["obstacles"][number];

/** Counts can change thousands of times a second, so the page asks. A hidden one does not. */
export const LIVE = { refetchInterval: 1_000 } as const;

/** For `Loaded`: a refresh that fails leaves the page as it is, with its shell and its dialogs. */
export const steady = <Query extends { data: unknown; error: { message: string } | null; refetch(): unknown }>(
  query: Query,
) => ({
  data: query.data as Query["data"],
  error: query.data === undefined ? query.error : null,
  refetch: query.refetch,
});

/** The cursor of the page that is shown, and those of the pages before it. */
export function usePages<Cursor>(first: Cursor) {
  const [later, setLater] = useState<Cursor[]>([]);
  return {
    cursor: later.at(-1) ?? first,
    back: later.length > 0 ? () => setLater(later.slice(0, -1)) : null,
    forthTo: (next: Cursor | null) => (next === null ? null : () => setLater([...later, next])),
  };
}

export function AppsFrame({ section = "Apps", children }: { section?: Section; children: ReactNode }) {
  return (
    <HomeFrame section={section}>
      {!useObservable(isConnected) && (
        <Notice tone="warning">Reconnecting to the server. What is shown may be out of date.</Notice>
      )}
      {children}
    </HomeFrame>
  );
}

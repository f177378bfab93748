import { useQuery } from "@tanstack/react-query";
import type { PortOwner } from "../../protocol/endpoints/tunnel";
import { api, queryClient, trpc } from "../_api/client";
import { reportError } from "../_ui/toasts";

/** A page that is closed or hidden asks nothing. */
export const REFRESH_MS = 1_000;

export const useListeners = (owner: PortOwner, isRunning: boolean) =>
  useQuery(
    trpc.tunnel.listeners.queryOptions({ owner }, { enabled: isRunning, refetchInterval: REFRESH_MS, gcTime: 0 }),
  );

export const refreshTunnels = (): Promise<void> => queryClient.invalidateQueries(trpc.tunnel.list.pathFilter());

export const visit = (url: string): void => void window.open(`${url}/`, "_blank", "noopener");

/** Gives it a tunnel, and shows that in a new tab. */
export function openPort(owner: PortOwner, port: number): void {
  api.tunnel.open
    .mutate({ owner, port })
    .then(({ url }) => visit(url))
    .then(refreshTunnels, reportError);
}

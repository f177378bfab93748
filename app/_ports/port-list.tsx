import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { PortOwner } from "../../protocol/endpoints/tunnel";
import { trpc } from "../_api/client";
import { Loaded } from "../_ui/empty";
import { List, ListNote } from "../_ui/list";
import { PortRow } from "./port-row";
import { REFRESH_MS, useListeners } from "./tunnels";

/** The ports that listen or have a tunnel. The children stand in for an empty list. */
export function PortList({
  owner,
  isRunning,
  children,
}: {
  owner: PortOwner;
  isRunning: boolean;
  children: ReactNode;
}) {
  const query = useQuery(trpc.tunnel.list.queryOptions({ owner }, { refetchInterval: REFRESH_MS }));
  const { data, error } = useListeners(owner, isRunning);
  const programs = new Map(isRunning ? data?.map(({ port, program }) => [port, program]) : []);
  const problem = isRunning && error;
  return (
    <Loaded query={query} what="the ports">
      {(tunnels) => {
        const ports = [...new Set([...programs.keys(), ...tunnels.map(({ port }) => port)])].sort((a, b) => a - b);
        if (ports.length === 0 && !problem) return children;
        return (
          <List>
            {ports.map((port) => {
              const tunnel = tunnels.find((one) => one.port === port);
              return <PortRow key={port} owner={owner} port={port} program={programs.get(port)} tunnel={tunnel} />;
            })}
            {problem && <ListNote>What listens is not known. {problem.message}</ListNote>}
          </List>
        );
      }}
    </Loaded>
  );
}

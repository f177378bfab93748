import { CircleStop, Ellipsis, ExternalLink, LockKeyhole } from "lucide-react";
import { lazy, Suspense, useState } from "react";
import type { PortOwner } from "../../protocol/endpoints/tunnel";
import { api, type Outputs } from "../_api/client";
import { ACCESS } from "../_endpoints/access-choice";
import { CopyButton } from "../_endpoints/copy";
import { IconButton } from "../_ui/button";
import { ListRow, TwoLines } from "../_ui/list";
import { Menu } from "../_ui/menu";
import { reportError } from "../_ui/toasts";
import { openPort, refreshTunnels, visit } from "./tunnels";

/** Opening a notebook does not wait for it. */
const AccessDialog = lazy(async () => ({ default: (await import("../_endpoints/access-dialog")).AccessDialog }));

type Tunnel = Outputs["tunnel"]["list"][number];

function TunnelActions({ owner, tunnel }: { owner: PortOwner; tunnel: Tunnel }) {
  const { port, url } = tunnel;
  const [isAsked, setAsked] = useState(false);
  const stop = (): void => void api.tunnel.stop.mutate({ owner, port }).then(refreshTunnels, reportError);
  const items = () => [
    { label: "Access", icon: LockKeyhole, run: () => setAsked(true) },
    { label: "Stop the tunnel", icon: CircleStop, run: stop },
  ];
  return (
    <>
      <CopyButton label={`Copy the URL of port ${port}`} text={`${url}/`} />
      <Menu items={items}>
        <IconButton label={`More for port ${port}`} icon={Ellipsis} />
      </Menu>
      <Suspense>
        {isAsked && (
          <AccessDialog
            endpoint={{ ...tunnel, title: `port ${port}`, url: `${url}/`, pageUrl: null }}
            onChange={refreshTunnels}
            onClose={() => setAsked(false)}
          />
        )}
      </Suspense>
    </>
  );
}

interface PortRowProps {
  owner: PortOwner;
  port: number;
  /** Undefined if nothing listens, and empty if its name is not known. */
  program: string | undefined;
  tunnel: Tunnel | undefined;
}

export function PortRow({ owner, port, program, tunnel }: PortRowProps) {
  const open = (): void => (tunnel ? visit(tunnel.url) : openPort(owner, port));
  const what = program ?? "Not listening";
  const reach = tunnel ? ACCESS[tunnel.access].name : "No tunnel";
  const actions = (
    <>
      <IconButton label={`Open port ${port}`} icon={ExternalLink} onClick={open} />
      {tunnel && <TunnelActions owner={owner} tunnel={tunnel} />}
    </>
  );
  return (
    <ListRow title={`${port} ${what}\n${reach}`} actions={actions}>
      <TwoLines
        first={
          <>
            {port} <small>{what}</small>
          </>
        }
        second={reach}
      />
    </ListRow>
  );
}

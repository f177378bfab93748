import { Copy, Ellipsis, Square, SquareTerminal } from "lucide-react";
import { useState } from "react";
import { countOf } from "../../protocol/image/describe";
import type { Phase } from "../../protocol/sandbox/status";
import { api } from "../_api/client";
import { IconButton } from "../_ui/button";
import { FormDialog } from "../_ui/dialog";
import { Empty } from "../_ui/empty";
import { Log } from "../_ui/log";
import { Menu } from "../_ui/menu";
import { describeDuration } from "../_ui/time";
import { reportError } from "../_ui/toasts";
import { type FunctionOverview, type Replica, usePages } from "./live";
import { Disclosure, Pager, State, Table, When, WideRow } from "./parts";
import { describeParameters, replicaName } from "./wording";

const PER_PAGE = 25;
const COLUMNS = [
  { name: "Replica", width: 150 },
  { name: "State" },
  { name: "Version", width: 70, isNumber: true },
  { name: "Start-up", width: 80, isNumber: true },
  { name: "Started", width: 130, isNumber: true },
  { name: "Actions", width: 72, isActions: true },
];

const phaseNames: Partial<Record<Phase["name"], string>> = {
  image: "Preparing the image",
  gpu: "Waiting for a GPU",
  volumes: "Mounting the volumes",
  load: "Loading the code, and running its enter hooks",
};

function ReplicaState({ replica, takesRequests }: Pick<ReplicaRowProps, "replica" | "takesRequests">) {
  const { state, phase, running, stop, aside } = replica;
  if (state === "stopping") return <State tone="busy">Stopping</State>;
  if (stop) return <State tone={stop.isFailure ? "danger" : "quiet"}>{stop.message}</State>;
  if (state !== "ready") return <State tone="busy">{(phase && phaseNames[phase]) || "Starting its container"}</State>;
  if (aside === "draining") return <State tone="warning">Draining: it finishes what it has, and stops</State>;
  if (aside === "standby") return <State tone="quiet">On standby</State>;
  if (aside === "frozen") return <State tone="quiet">On standby, and frozen</State>;
  if (aside === "unhealthy") return <State tone="warning">Not passing its health check, so it gets no requests</State>;
  if (running > 0) return <State tone="good">Running {countOf(running, "call")}</State>;
  // Requests are counted for the function as a whole.
  return <State tone="good">{takesRequests ? "Taking requests" : "Idle"}</State>;
}

interface ReplicaRowProps {
  replica: Replica;
  takesRequests: boolean;
  now: number;
  onShell(): void;
  onStop(): void;
}

function ReplicaRow({ replica, takesRequests, now, onShell, onStop }: ReplicaRowProps) {
  const { id, state, parameters, gpus, isCpuFallback, version, startMs, createdAt, stop } = replica;
  const [isOpen, setOpen] = useState(false);
  const name = replicaName(id);
  const about = [isCpuFallback ? "no GPU (CPU fallback)" : gpus, describeParameters(parameters)]
    .filter(Boolean)
    .join(", ");
  const copy = () => void navigator.clipboard.writeText(`warmcell shell ${id}`).catch(reportError);
  const items = () => [
    ...(navigator.clipboard ? [{ label: "Copy the command for a shell", icon: Copy, run: copy }] : []),
    { label: "Stop", icon: Square, run: onStop },
  ];
  return (
    <>
      <tr>
        <th scope="row" title={about}>
          <code>{name}</code>
          <small>{about}</small>
        </th>
        <td data-wraps>
          {stop?.log ? (
            <Disclosure isOpen={isOpen} onToggle={() => setOpen(!isOpen)}>
              <ReplicaState replica={replica} takesRequests={takesRequests} />
            </Disclosure>
          ) : (
            <ReplicaState replica={replica} takesRequests={takesRequests} />
          )}
        </td>
        <td data-number>{version}</td>
        <td data-number>{startMs !== null && describeDuration(startMs)}</td>
        <td data-number>
          <When at={createdAt} now={now} />
        </td>
        <td data-actions>
          {state === "ready" && (
            <IconButton label={`Open a shell in ${name}`} icon={SquareTerminal} onClick={onShell} />
          )}
          {!stop && (
            <Menu items={items}>
              <IconButton label={`More for ${name}`} icon={Ellipsis} />
            </Menu>
          )}
        </td>
      </tr>
      {isOpen && stop && (
        <WideRow columns={COLUMNS}>
          <Log label={`The last output of ${name}`} log={stop.log.trimEnd()} isTall />
        </WideRow>
      )}
    </>
  );
}

export function Replicas({ overview, onShell }: { overview: FunctionOverview; onShell(replicaId: string): void }) {
  const { replicas, now, isLive } = overview;
  const [stoppingId, setStoppingId] = useState<string | null>(null);
  const { cursor, back, forthTo } = usePages(0);
  const next = cursor + PER_PAGE;
  if (replicas.length === 0 && !back)
    return (
      <Empty title="No replicas" text={isLive ? "The next call starts one." : "Deploy the function to give it some."} />
    );
  return (
    <>
      <Table label="Replicas" columns={COLUMNS}>
        {replicas.slice(cursor, next).map((replica) => (
          <ReplicaRow
            key={replica.id}
            replica={replica}
            takesRequests={overview.routing !== null}
            now={now}
            onShell={() => onShell(replica.id)}
            onStop={() => setStoppingId(replica.id)}
          />
        ))}
      </Table>
      <Pager back={back} forth={forthTo(next < replicas.length ? next : null)} />
      {stoppingId && (
        <FormDialog
          title={`Stop the replica ${replicaName(stoppingId)}?`}
          action="Stop the replica"
          isDestructive
          waitingFor="Stopping it"
          onSubmit={() => api.function.stopReplica.mutate({ replicaId: stoppingId })}
          onClose={() => setStoppingId(null)}
        >
          <p>
            Its calls begin again in another replica, apart from generators that have yielded. A new one starts if it is
            needed.
          </p>
        </FormDialog>
      )}
    </>
  );
}

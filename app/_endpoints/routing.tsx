import { Pencil } from "lucide-react";
import { useState } from "react";
import type { Balancing, Routing } from "../../protocol/endpoints/routing";
import { countOf } from "../../protocol/image/describe";
import type { FunctionOverview } from "../_apps/live";
import { Facts } from "../_apps/settings";
import { describeCount, describeSeconds } from "../_apps/wording";
import { Button } from "../_ui/button";
import { balancingNames, modeNames, RoutingDialog } from "./routing-dialog";

const describeBalancing = (balancing: Balancing | null): string =>
  balancing ? balancingNames[balancing] : "By the concurrency";

function describeHealth({ health }: Routing): string {
  if (!health) return "None";
  const { path, port, intervalSeconds, failures } = health;
  const where = port === null ? path : `${path} on port ${port}`;
  return `${where}, every ${describeSeconds(intervalSeconds)}. ${countOf(failures, "failure")} in a row replace a replica.`;
}

/** Under the names of the options of `warmcell.Routing`. */
export function RoutingView({ overview, routing }: { overview: FunctionOverview; routing: Routing }) {
  const { id, spec, requests } = overview;
  const [isAsked, setAsked] = useState(false);
  const { mode, maxQueue, queueSeconds, balancing, rolloutSeconds, drainSeconds, redirectSeconds } = routing;
  const facts: [keyof Routing, option: string, text: string][] = [
    ["mode", "mode", modeNames[mode]],
    ["maxQueue", "max_queue", mode === "queued" ? `${describeCount(maxQueue)} may wait` : ""],
    ["queueSeconds", "queue_timeout", describeSeconds(queueSeconds)],
    ["balancing", "balancing", describeBalancing(balancing)],
    ["health", "health_check", describeHealth(routing)],
    ["rolloutSeconds", "rollout", rolloutSeconds > 0 ? `Over ${describeSeconds(rolloutSeconds)}` : "At once"],
    ["drainSeconds", "drain", drainSeconds === null ? "Until the function's timeout" : describeSeconds(drainSeconds)],
    ["redirectSeconds", "redirect_after", describeSeconds(redirectSeconds)],
  ];
  const marked = facts.map(([key, option, text]) => [
    option,
    text && (
      <>
        {text}
        {JSON.stringify(routing[key]) !== JSON.stringify(spec.routing[key]) && (
          <small>Changed here, until the next deploy</small>
        )}
      </>
    ),
  ]);
  return (
    <>
      <Facts
        title="Requests now"
        facts={{ running: describeCount(requests.running), waiting: describeCount(requests.waiting) }}
      />
      <Facts title="Routing in force" facts={Object.fromEntries(marked)} />
      <div>
        <Button icon={Pencil} onClick={() => setAsked(true)}>
          Change the routing
        </Button>
      </div>
      {isAsked && <RoutingDialog functionId={id} routing={routing} onClose={() => setAsked(false)} />}
    </>
  );
}

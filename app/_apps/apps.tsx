import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { Square } from "lucide-react";
import { useState } from "react";
import { overviewLimits } from "../../protocol/functions/overview-limits";
import { countOf } from "../../protocol/image/describe";
import { trpc } from "../_api/client";
import { Heading } from "../_home/frame";
import { LoadedRows, Row } from "../_home/rows";
import { Button } from "../_ui/button";
import { appUrl } from "./addresses";
import { AppState, StopDialog } from "./app-state";
import { AppsFrame, LIVE, type ListedApp, steady } from "./live";
import { describeCount, describeLife } from "./wording";

const AT_ONCE = 50;

const describeWork = ({ functions, replicas, sandboxes, waiting }: ListedApp) => [
  functions > 0 && countOf(functions, "function"),
  replicas > 0 && countOf(replicas, "replica"),
  sandboxes > 0 && `${describeCount(sandboxes)} ${sandboxes === 1 ? "sandbox" : "sandboxes"}`,
  waiting > 0 && `${countOf(waiting, "call")} waiting`,
];

function AppList() {
  const [limit, setLimit] = useState(AT_ONCE);
  const query = steady(useQuery(trpc.app.list.queryOptions({ limit }, { ...LIVE, placeholderData: keepPreviousData })));
  const [stopping, setStopping] = useState<ListedApp | null>(null);
  const { apps, hasMore, now } = query.data ?? { apps: undefined, hasMore: false, now: 0 };

  const row = (app: ListedApp) => (
    <Row
      key={app.id}
      name={app.name}
      about={[describeLife(app, now), ...describeWork(app)].filter(Boolean).join(" · ")}
      open={appUrl(app.id)}
      menu={app.state === "stopped" ? undefined : () => [{ label: "Stop", icon: Square, run: () => setStopping(app) }]}
    >
      <AppState state={app.state} obstacles={app.obstacles} />
    </Row>
  );
  const text = (
    <>
      Put <code>@app.function()</code> on a function, and call it from a cell, or run{" "}
      <code>warmcell deploy app.py</code>.
    </>
  );
  return (
    <>
      <Heading title="Apps" about="Functions that run in replicas, from none to as many as their calls need." />
      <LoadedRows query={{ ...query, data: apps }} what="the apps" row={row} empty={{ title: "No apps yet", text }} />
      {hasMore && limit < overviewLimits.apps && (
        <div>
          <Button onClick={() => setLimit(limit + AT_ONCE)}>Show more</Button>
        </div>
      )}
      {stopping && <StopDialog app={stopping} onClose={() => setStopping(null)} />}
    </>
  );
}

export default function Apps() {
  return (
    <AppsFrame>
      <AppList />
    </AppsFrame>
  );
}

import { useQuery } from "@tanstack/react-query";
import { Square } from "lucide-react";
import { useParams } from "next/navigation";
import { useState } from "react";
import { describeRequests } from "../../protocol/gpu/request";
import { trpc } from "../_api/client";
import { AppEndpoints } from "../_endpoints/app-endpoints";
import { Heading } from "../_home/frame";
import { Button } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { functionUrl } from "./addresses";
import { AppState, StopDialog, toneOf } from "./app-state";
import { type AppOverview, AppsFrame, LIVE, steady } from "./live";
import { Logs } from "./logs";
import { type Column, Note, State, Table, Views } from "./parts";
import { Versions } from "./versions";
import { COUNTED, describeCount, describeLife, describeWhen, obstacleNames } from "./wording";

type ListedFunction = AppOverview["functions"][number];

const COLUMNS: Column[] = [
  { name: "Function" },
  { name: "State", width: 210 },
  ...COUNTED.map(([key, name]) => ({ name, width: key === "succeeded" ? 92 : 76, isNumber: true })),
];

function FunctionState({ listed, app }: { listed: ListedFunction; app: AppOverview }) {
  const { isLive, counts, replicas, nextRunAt } = listed;
  const [obstacle] = listed.obstacles;
  if (!isLive) return <State tone="quiet">{app.state === "stopped" ? "Stopped" : "No longer in the app"}</State>;
  if (obstacle) return <State tone={toneOf(obstacle)}>{obstacleNames[obstacle]}</State>;
  if (counts.running > 0) return <State tone="good">Working</State>;
  if (counts.replicas > 0 && !replicas.some(({ state }) => state === "ready"))
    return <State tone="busy">Starting</State>;
  const next = nextRunAt !== null && `Runs ${describeWhen(Math.max(nextRunAt, app.now), app.now)}`;
  return (
    <State tone={counts.replicas > 0 ? "good" : "quiet"}>
      {next || (counts.replicas > 0 ? "Warm" : "Scaled to zero")}
    </State>
  );
}

function Functions({ app }: { app: AppOverview }) {
  if (app.functions.length === 0)
    return (
      <Empty
        title="No functions"
        text="An app may be there only for sandboxes. Deploy code under its name to give it functions."
      />
    );
  return (
    <Table label="Functions" columns={COLUMNS}>
      {app.functions
        .toSorted((a, b) => Number(b.isLive) - Number(a.isLive))
        .map((listed) => (
          <tr key={listed.id}>
            <th scope="row" title={listed.name}>
              <a href={functionUrl(app.id, listed.id)}>{listed.name}</a>
              <small>{[listed.isClass && "class", describeRequests(listed.gpu)].filter(Boolean).join(", ")}</small>
            </th>
            <td>
              <FunctionState listed={listed} app={app} />
            </td>
            {COUNTED.map(([key]) => (
              <td
                key={key}
                data-number
                data-tone={listed.counts[key] === 0 ? "quiet" : key === "failed" ? "danger" : undefined}
              >
                {describeCount(listed.counts[key])}
              </td>
            ))}
          </tr>
        ))}
    </Table>
  );
}

function Details({ app }: { app: AppOverview }) {
  const [isAsked, setAsked] = useState(false);
  const about = (
    <>
      {app.state !== "stopped" && (
        <>
          <AppState state={app.state} /> ·{" "}
        </>
      )}
      {describeLife(app, app.now)}
    </>
  );
  const functions = (
    <>
      <Functions app={app} />
      {app.sandboxes > 0 && (
        <Note>
          <a href="/sandboxes">Sandboxes</a> of this app that are running: {describeCount(app.sandboxes)}.
        </Note>
      )}
    </>
  );
  return (
    <>
      <Heading title={app.name} about={about}>
        {app.state !== "stopped" && (
          <Button icon={Square} onClick={() => setAsked(true)}>
            Stop
          </Button>
        )}
      </Heading>
      <Views
        views={[
          { name: "Functions", content: functions },
          { name: "Endpoints", content: <AppEndpoints appId={app.id} /> },
          { name: "Logs", content: <Logs appId={app.id} /> },
          { name: "Versions", content: <Versions key={app.version?.number} app={app} /> },
        ]}
      />
      {isAsked && <StopDialog app={app} onClose={() => setAsked(false)} />}
    </>
  );
}

function OneApp() {
  const { appId } = useParams<{ appId: string }>();
  const query = steady(useQuery(trpc.app.overview.queryOptions({ appId }, LIVE)));
  return (
    <Loaded query={query} what="the app">
      {(app) => <Details app={app} />}
    </Loaded>
  );
}

export default function AppPage() {
  return (
    <AppsFrame>
      <OneApp />
    </AppsFrame>
  );
}

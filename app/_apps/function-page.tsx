import { useQuery } from "@tanstack/react-query";
import { useParams } from "next/navigation";
import { describeSchedule } from "../../protocol/functions/schedule";
import { describeRequests } from "../../protocol/gpu/request";
import { trpc } from "../_api/client";
import { RoutingView } from "../_endpoints/routing";
import { Traffic } from "../_endpoints/traffic";
import { Heading } from "../_home/frame";
import { Jobs } from "../_jobs/jobs";
import { ShellPanel, useShell } from "../_terminal/shell";
import { Loaded } from "../_ui/empty";
import { Notice } from "../_ui/notice";
import { appUrl } from "./addresses";
import styles from "./apps.module.css";
import { EndedCalls, UnfinishedCalls } from "./calls";
import { AppsFrame, type FunctionOverview, LIVE, steady } from "./live";
import { Logs } from "./logs";
import { ObstacleNotice } from "./obstacles";
import { Views } from "./parts";
import { Replicas } from "./replicas";
import { ScalingView } from "./scaling";
import { Settings } from "./settings";
import { COUNTED, describeCount, describeNextRun, describeRange, replicaName } from "./wording";

function describeFunction({ spec, scaling, nextRunAt, now }: FunctionOverview): string {
  const facts = [
    spec.isClass ? "Class" : "Function",
    describeRequests(spec.container.gpu),
    describeRange(scaling),
    spec.schedule && describeSchedule(spec.schedule),
    nextRunAt !== null && `Next run ${describeNextRun(nextRunAt, now)}`,
  ];
  return facts.filter(Boolean).join(" · ");
}

function Details({ overview }: { overview: FunctionOverview }) {
  const { id, name, app, isLive, counts, obstacles, routing } = overview;
  const shell = useShell();
  return (
    <>
      <Heading title={name} parent={{ name: app.name, href: appUrl(app.id) }} about={describeFunction(overview)} />
      {!isLive && (
        <Notice>
          {app.hasStopped ? "Its app has stopped" : "The app's current version does not have it"}, so it takes no calls.
        </Notice>
      )}
      <dl className={styles.counts} aria-label="Counts">
        {COUNTED.map(([key, label]) => (
          <div key={key}>
            <dt>{label}</dt>
            <dd data-tone={key === "failed" && counts.failed > 0 ? "danger" : undefined}>
              {describeCount(counts[key])}
            </dd>
          </div>
        ))}
      </dl>
      {obstacles.map((obstacle) => (
        <ObstacleNotice key={obstacle.kind} obstacle={obstacle} />
      ))}
      {routing && <Traffic overview={overview} />}
      {shell.current && (
        <ShellPanel
          shell={shell.current}
          title={`Shell in ${replicaName(shell.current.sandboxId)}`}
          onClose={shell.close}
        />
      )}
      <Views
        views={[
          { name: "Replicas", content: <Replicas overview={overview} onShell={shell.open} /> },
          { name: "Under way", content: <UnfinishedCalls functionId={id} /> },
          { name: "Calls", content: <EndedCalls overview={overview} /> },
          { name: "Errors", content: <EndedCalls overview={overview} onlyFailures /> },
          { name: "Jobs", content: <Jobs overview={overview} /> },
          { name: "Logs", content: <Logs appId={app.id} functionId={id} /> },
          ...(routing ? [{ name: "Routing", content: <RoutingView overview={overview} routing={routing} /> }] : []),
          { name: "Scaling", content: <ScalingView overview={overview} /> },
          { name: "Settings", content: <Settings overview={overview} /> },
        ]}
      />
    </>
  );
}

function OneFunction() {
  const { functionId } = useParams<{ functionId: string }>();
  const query = steady(useQuery(trpc.function.overview.queryOptions({ functionId }, LIVE)));
  return (
    <Loaded query={query} what="the function">
      {(overview) => <Details overview={overview} />}
    </Loaded>
  );
}

export default function FunctionPage() {
  return (
    <AppsFrame>
      <OneFunction />
    </AppsFrame>
  );
}

import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { SlidersHorizontal } from "lucide-react";
import { useState } from "react";
import { countOf } from "../../protocol/image/describe";
import { resourceNames } from "../../protocol/scaling/describe";
import { eventLimits } from "../../protocol/scaling/reason";
import { trpc } from "../_api/client";
import { Button } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { Notice } from "../_ui/notice";
import styles from "./apps.module.css";
import { type FunctionOverview, LIVE, steady, usePages } from "./live";
import { Note, Pager, Table, When } from "./parts";
import { ScalingDialog } from "./scaling-dialog";
import { describeSettings } from "./scaling-wording";
import { Facts } from "./settings";
import { describeCount, describeParameters } from "./wording";

const COLUMNS = [{ name: "Change", width: 210 }, { name: "Why" }, { name: "When", width: 130, isNumber: true }];

function Present({ autoscaler }: { autoscaler: NonNullable<FunctionOverview["autoscaler"]> }) {
  const { wanted, ready, standby, wantedStandby, drainingIds, unmeasured, freezeObstacle } = autoscaler;
  const counts = {
    Wanted: wanted,
    Ready: ready,
    Standby: wantedStandby > 0 ? `${standby.length} of ${wantedStandby}` : standby.length,
    Draining: drainingIds.length,
  };
  return (
    <>
      <dl className={styles.counts} aria-label="Replicas now">
        {Object.entries(counts).map(([label, count]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{count}</dd>
          </div>
        ))}
      </dl>
      {unmeasured.map((resource) => (
        <Notice key={resource} tone="warning">
          {resourceNames[resource]} has a target, but the replicas give no figure for it. Until they do, utilisation
          takes its place.
        </Notice>
      ))}
      {freezeObstacle !== null && (
        <Notice tone="warning">
          This machine cannot freeze its replicas, so those on standby are loaded and keep running. The cause:{" "}
          {freezeObstacle}
        </Notice>
      )}
    </>
  );
}

function InForce({ overview: { spec, scaling, scaledInstances, autoscaler } }: { overview: FunctionOverview }) {
  const deployed = describeSettings(spec.scaling);
  const inForce = Object.entries(describeSettings(scaling)).map(([option, text]) => [
    option,
    text === deployed[option] ? (
      text
    ) : (
      <>
        {text || "Off"}
        <small>Changed, until the next deploy</small>
      </>
    ),
  ]);
  const weights = Object.entries(autoscaler?.weights ?? {});
  const throughputs = weights.map(([hardware, weight]) => [
    hardware || "No GPU",
    `${Math.round(100 * weight)}% of the fastest`,
  ]);
  return (
    <>
      <Facts
        title="Settings in force"
        facts={{
          ...Object.fromEntries(inForce),
          update_autoscaler:
            scaledInstances > 0 && `Other settings hold for ${countOf(scaledInstances, "instance")} with parameters`,
        }}
      />
      {weights.length > 1 && <Facts title="Throughput" facts={Object.fromEntries(throughputs)} />}
    </>
  );
}

function Events({ functionId, now }: { functionId: string; now: number }) {
  const { cursor, back, forthTo } = usePages<number | null>(null);
  const options = { ...LIVE, placeholderData: keepPreviousData };
  const query = steady(useQuery(trpc.function.scalingEvents.queryOptions({ functionId, before: cursor }, options)));
  return (
    <Loaded query={query} what="the scaling events">
      {({ events, next }) =>
        events.length === 0 && !back ? (
          <Empty title="It has not scaled yet" text="Call it, and each change will be listed here with its reason." />
        ) : (
          <>
            <Table label="Scaling events" columns={COLUMNS}>
              {events.map(({ id, what, why, parameters, at }) => (
                <tr key={id}>
                  <td data-wraps>
                    {what}
                    {parameters && ` of ${describeParameters(parameters)}`}
                  </td>
                  <td data-wraps>{why}</td>
                  <td data-number>
                    <When at={at} now={Math.max(at, now)} />
                  </td>
                </tr>
              ))}
            </Table>
            <Pager back={back} forth={forthTo(next)}>
              The last {describeCount(eventLimits.perFunction)} are kept, for {eventLimits.days} days.
            </Pager>
          </>
        )
      }
    </Loaded>
  );
}

export function ScalingView({ overview }: { overview: FunctionOverview }) {
  const { id, isLive, autoscaler, now } = overview;
  const [isEditing, setEditing] = useState(false);
  return (
    <>
      {isLive && autoscaler && <Present autoscaler={autoscaler} />}
      {isLive && (
        <div className={styles.pager}>
          <Note>{autoscaler?.why}</Note>
          <Button icon={SlidersHorizontal} onClick={() => setEditing(true)}>
            Change scaling
          </Button>
        </div>
      )}
      <InForce overview={overview} />
      <Events functionId={id} now={now} />
      {isEditing && <ScalingDialog overview={overview} onClose={() => setEditing(false)} />}
    </>
  );
}

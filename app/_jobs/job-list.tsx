import { keepPreviousData, useMutation, useQuery } from "@tanstack/react-query";
import { X } from "lucide-react";
import { useState } from "react";
import { functionLimits } from "../../protocol/functions/limits";
import { type Outputs, trpc } from "../_api/client";
import { LIVE, steady, usePages } from "../_apps/live";
import { Disclosure, Pager, State, Table, type Tone, When, WideRow } from "../_apps/parts";
import { IconButton } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { describeDuration } from "../_ui/time";
import { Attempts, DeliveryState } from "./delivery";
import { describeProgress } from "./progress";

type Page = Outputs["job"]["list"];
type Job = Page["jobs"][number];

const PAGED = { ...LIVE, placeholderData: keepPreviousData };
const COLUMNS = [
  { name: "Job", width: 160 },
  { name: "State" },
  { name: "Webhook", width: 230 },
  { name: "Made", width: 120, isNumber: true },
  { name: "Actions", width: 44, isActions: true },
];
/** Of its id: enough to tell the jobs of a page apart. */
const NAME_CHARS = 10;

function stateOf({ status, progress, message, runMs }: Job): [Tone, string] {
  switch (status) {
    case "queued":
      return ["quiet", "Waiting"];
    case "running":
      return ["busy", progress === null ? "Running" : `Running · ${describeProgress(progress)}`];
    case "succeeded":
      return ["good", `Succeeded in ${describeDuration(Math.max(1, runMs ?? 0))}`];
    case "failed":
      return ["danger", message || "Failed"];
    case "cancelled":
      return ["quiet", "Cancelled"];
  }
}

function JobRow({ functionId, job, now, refetch }: { functionId: string; job: Job; now: number; refetch(): unknown }) {
  const { id, method, status, webhookOrigin, delivery, createdAt } = job;
  const [isOpen, setOpen] = useState(false);
  const cancel = useMutation(trpc.function.cancelCall.mutationOptions({ onSuccess: refetch }));
  const [tone, state] = stateOf(job);
  return (
    <>
      <tr>
        <th scope="row" title={id}>
          <code>{id.slice(0, NAME_CHARS)}</code>
          <small>{method}</small>
        </th>
        <td title={state}>
          <State tone={tone}>{state}</State>
        </td>
        <td data-tone={delivery ? undefined : "quiet"}>
          {delivery ? (
            <Disclosure isOpen={isOpen} onToggle={() => setOpen(!isOpen)}>
              <DeliveryState delivery={delivery} now={now} />
            </Disclosure>
          ) : (
            webhookOrigin && "Sent when it ends"
          )}
        </td>
        <td data-number>
          <When at={createdAt} now={now} />
        </td>
        <td data-actions>
          {(status === "queued" || status === "running") && (
            <IconButton
              label="Cancel the job"
              icon={X}
              disabled={cancel.isPending}
              onClick={() => cancel.mutate({ callId: id })}
            />
          )}
        </td>
      </tr>
      {isOpen && (
        <WideRow columns={COLUMNS}>
          <Attempts functionId={functionId} jobId={id} origin={webhookOrigin ?? ""} now={now} />
        </WideRow>
      )}
    </>
  );
}

export function JobList({ functionId }: { functionId: string }) {
  const { cursor: before, back, forthTo } = usePages<Page["next"]>(null);
  const query = steady(useQuery(trpc.job.list.queryOptions({ functionId, before }, PAGED)));
  return (
    <Loaded query={query} what="the jobs">
      {({ jobs, next, now }) =>
        jobs.length === 0 && !back ? (
          <Empty title="No jobs yet" text="Post one to the function's address, and it is listed here." />
        ) : (
          <>
            <Table label="Jobs" columns={COLUMNS}>
              {jobs.map((job) => (
                <JobRow key={job.id} functionId={functionId} job={job} now={now} refetch={query.refetch} />
              ))}
            </Table>
            <Pager back={back} forth={forthTo(next)}>
              A job is kept for {functionLimits.resultDays} days after its end. Tracebacks are under Errors.
            </Pager>
          </>
        )
      }
    </Loaded>
  );
}

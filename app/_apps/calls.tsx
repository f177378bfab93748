import { keepPreviousData, useMutation, useQuery } from "@tanstack/react-query";
import { X } from "lucide-react";
import { useState } from "react";
import { functionLimits } from "../../protocol/functions/limits";
import { countOf } from "../../protocol/image/describe";
import { type Outputs, trpc } from "../_api/client";
import { IconButton } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { Log } from "../_ui/log";
import { describeDuration } from "../_ui/time";
import { type FunctionOverview, LIVE, steady, usePages } from "./live";
import { Disclosure, Pager, State, Table, When, WideRow } from "./parts";
import { describeWhen } from "./wording";

type Ended = Outputs["function"]["endedCalls"];
type EndedCall = Ended["calls"][number];
type UnfinishedCall = Outputs["function"]["unfinishedCalls"]["calls"][number];

const PAGED = { ...LIVE, placeholderData: keepPreviousData };
const kindNames = { direct: "Direct", spawned: "Spawned", scheduled: "Scheduled", job: "Job" };
const outcomeNames: Record<EndedCall["outcome"], string> = {
  returned: "Succeeded",
  raised: "Raised an exception",
  timeout: "Timed out",
  cancelled: "Cancelled",
  crashed: "Its replica crashed",
  interrupted: "Its replica was stopped",
  "not-started": "No replica started",
};

const CALL = { name: "Call", width: 170 };
const ATTEMPTS = { name: "Attempts", width: 76, isNumber: true };
const ENDED = [
  CALL,
  { name: "Outcome" },
  ATTEMPTS,
  { name: "Ran for", width: 80, isNumber: true },
  { name: "Ended", width: 130, isNumber: true },
];
const UNFINISHED = [
  CALL,
  { name: "State" },
  ATTEMPTS,
  { name: "Made", width: 130, isNumber: true },
  { name: "Actions", width: 44, isActions: true },
];

const CallName = ({ call: { id, kind, method } }: { call: EndedCall | UnfinishedCall }) => (
  <th scope="row" title={kind === "direct" ? method : `FunctionCall.from_id("${id}")`}>
    {kindNames[kind]}
    <small>{method}</small>
  </th>
);

function Traceback(call: { functionId: string; callId: string }) {
  const query = useQuery(trpc.function.ending.queryOptions(call));
  return (
    <Loaded query={query} what="the traceback">
      {({ message = "", trace = "" }) => (
        <Log label="Traceback" log={(trace.includes(message) ? trace : `${message}\n${trace}`).trim()} isTall />
      )}
    </Loaded>
  );
}

interface EndedRowProps {
  call: EndedCall;
  overview: FunctionOverview;
  isOpen: boolean;
  onToggle(): void;
}

function EndedRow({ call, overview, isOpen, onToggle }: EndedRowProps) {
  const { id, outcome, message, isFailure, attempts, runMs, endedAt } = call;
  const state = (
    <State tone={isFailure ? "danger" : outcome === "returned" ? "good" : "quiet"}>
      {message || outcomeNames[outcome]}
    </State>
  );
  return (
    <>
      <tr>
        <CallName call={call} />
        <td title={message}>
          {isFailure ? (
            <Disclosure isOpen={isOpen} onToggle={onToggle}>
              {state}
            </Disclosure>
          ) : (
            state
          )}
        </td>
        <td data-number>{attempts}</td>
        <td data-number>{runMs !== null && (runMs < 1 ? "< 1 ms" : describeDuration(runMs))}</td>
        <td data-number>
          <When at={endedAt} now={Math.max(endedAt, overview.now)} />
        </td>
      </tr>
      {isOpen && (
        <WideRow columns={ENDED}>
          <Traceback functionId={overview.id} callId={id} />
        </WideRow>
      )}
    </>
  );
}

export function EndedCalls({ overview, onlyFailures = false }: { overview: FunctionOverview; onlyFailures?: boolean }) {
  const { cursor: before, back, forthTo } = usePages<Ended["next"]>(null);
  /** While a traceback is read, the list stands still. */
  const [opened, setOpened] = useState<{ id: string; page: Ended } | null>(null);
  const input = { functionId: overview.id, onlyFailures, before };
  const query = steady(useQuery(trpc.function.endedCalls.queryOptions(input, PAGED)));
  const turning = (turn: (() => void) | null) =>
    turn &&
    (() => {
      setOpened(null);
      turn();
    });
  const list = (page: Ended) => (
    <>
      <Table label={onlyFailures ? "Errors" : "Calls"} columns={ENDED}>
        {page.calls.map((call) => {
          const isOpen = opened?.id === call.id;
          const toggle = (): void => setOpened(isOpen ? null : { id: call.id, page });
          return <EndedRow key={call.id} call={call} overview={overview} isOpen={isOpen} onToggle={toggle} />;
        })}
      </Table>
      <Pager back={turning(back)} forth={turning(forthTo(page.next))}>
        {opened && "The list stands still while a traceback is open. "}
        Spawned calls are kept for {functionLimits.resultDays} days. Direct calls, such as those of <code>.remote</code>{" "}
        and <code>.map</code>, are all counted, but only a sample is listed.
      </Pager>
    </>
  );
  const empty = onlyFailures ? (
    <Empty title="No errors" text="A call that fails is listed here, with its traceback." />
  ) : (
    <Empty title="No call has ended" text="Call it with .remote(), .map() or .spawn()." />
  );
  return (
    <Loaded query={query} what="the calls">
      {(page) => (page.calls.length > 0 || back ? list(opened?.page ?? page) : empty)}
    </Loaded>
  );
}

function UnfinishedState({ call: { startedAt, retriesAt }, now }: { call: UnfinishedCall; now: number }) {
  if (startedAt !== null) return <State tone="good">Running for {describeDuration(now - startedAt)}</State>;
  if (retriesAt !== null && retriesAt > now)
    return <State tone="warning">Failed, and is tried again {describeWhen(retriesAt, now)}</State>;
  return <State tone="quiet">Waiting for a replica</State>;
}

export function UnfinishedCalls({ functionId }: { functionId: string }) {
  const { cursor: skip, back, forthTo } = usePages(0);
  const query = steady(useQuery(trpc.function.unfinishedCalls.queryOptions({ functionId, skip }, PAGED)));
  const cancel = useMutation(trpc.function.cancelCall.mutationOptions({ onSuccess: () => query.refetch() }));
  return (
    <Loaded query={query} what="the calls">
      {({ calls, next, unlisted, now }) =>
        calls.length === 0 && !back ? (
          <Empty title="No call is under way" text="Calls are listed here while they wait or run." />
        ) : (
          <>
            <Table label="Calls under way" columns={UNFINISHED}>
              {calls.map((call) => (
                <tr key={call.id}>
                  <CallName call={call} />
                  <td>
                    <UnfinishedState call={call} now={now} />
                  </td>
                  <td data-number>{call.attempts}</td>
                  <td data-number>
                    <When at={call.createdAt} now={now} />
                  </td>
                  <td data-actions>
                    {call.kind !== "direct" && (
                      <IconButton
                        label="Cancel the call"
                        icon={X}
                        disabled={cancel.isPending}
                        onClick={() => cancel.mutate({ callId: call.id })}
                      />
                    )}
                  </td>
                </tr>
              ))}
            </Table>
            <Pager back={back} forth={forthTo(next)}>
              {unlisted > 0 && `The backlog has ${countOf(unlisted, "later call")} besides. `}A direct call ends with
              the program that made it.
            </Pager>
          </>
        )
      }
    </Loaded>
  );
}

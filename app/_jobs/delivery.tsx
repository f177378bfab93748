import { useMutation, useQuery } from "@tanstack/react-query";
import { Send } from "lucide-react";
import { type Outputs, trpc } from "../_api/client";
import { LIVE, steady } from "../_apps/live";
import { Note, State, When } from "../_apps/parts";
import { describeWhen } from "../_apps/wording";
import { Button } from "../_ui/button";
import { Loaded } from "../_ui/empty";
import { describeDuration } from "../_ui/time";
import styles from "./jobs.module.css";

type Delivery = NonNullable<Outputs["job"]["list"]["jobs"][number]["delivery"]>;

export function DeliveryState({ delivery: { isDelivered, dueAt }, now }: { delivery: Delivery; now: number }) {
  if (isDelivered) return <State tone="good">Delivered</State>;
  if (dueAt === null) return <State tone="danger">Given up</State>;
  if (dueAt <= now) return <State tone="busy">Sending</State>;
  return <State tone="warning">Next attempt {describeWhen(dueAt, now)}</State>;
}

interface AttemptsProps {
  functionId: string;
  jobId: string;
  origin: string;
  now: number;
}

export function Attempts({ functionId, jobId, origin, now }: AttemptsProps) {
  const query = steady(useQuery(trpc.job.attempts.queryOptions({ functionId, jobId }, LIVE)));
  const send = useMutation(trpc.job.sendAgain.mutationOptions({ onSuccess: () => query.refetch() }));
  return (
    <div className={styles.delivery}>
      <header>
        <Note>Attempts at {origin}</Note>
        <Button icon={Send} disabled={send.isPending} onClick={() => send.mutate({ jobId })}>
          Send again
        </Button>
      </header>
      <Loaded query={query} what="the attempts">
        {(attempts) => (
          <ol aria-label="Attempts">
            {attempts.map(({ id, at, tookMs, status, problem }) => (
              <li key={id}>
                <State tone={problem ? "danger" : "good"}>{problem ?? `It answered ${status}.`}</State>
                <span>{describeDuration(Math.max(1, tookMs))}</span>
                <When at={at} now={Math.max(at, now)} />
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </div>
  );
}

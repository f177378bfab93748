import { useQuery } from "@tanstack/react-query";
import { CircleStop } from "lucide-react";
import { useEffect, useState } from "react";
import { trpc } from "../_api/client";
import { Heading } from "../_home/frame";
import { PortList } from "../_ports/port-list";
import { Button } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { Log } from "../_ui/log";
import { Notice } from "../_ui/notice";
import { describeMoment } from "../_ui/time";
import styles from "./sandboxes.module.css";
import { describeTags, hasFailed, REFRESH_MS, type Sandbox, State } from "./state";
import { TerminateDialog } from "./terminate-dialog";

function EntryLog({ sandbox: { id, end, command } }: { sandbox: Sandbox }) {
  const log = useQuery(trpc.sandbox.log.queryOptions({ id }, { refetchInterval: end ? false : REFRESH_MS }));
  const { refetch } = log;
  // Its last lines come with its end.
  useEffect(() => void (end && refetch()), [end, refetch]);
  const why = command
    ? `Its entry command ${end ? "printed nothing" : "has printed nothing yet"}.`
    : "It has no entry command. The output of other commands goes to the program that runs them.";
  return (
    <Loaded query={log} what="its log">
      {(text) => (text ? <Log label="Log" log={text} isTall /> : <Empty title="No log" text={why} />)}
    </Loaded>
  );
}

function Details({ sandbox }: { sandbox: Sandbox }) {
  const { name, appName, command, createdAt, stoppedAt, expiresAt, end } = sandbox;
  const [isAsked, setAsked] = useState(false);
  const facts = Object.entries({
    App: appName,
    Command: command && <code>{command}</code>,
    Tags: describeTags(sandbox),
    Created: describeMoment(createdAt),
    "Times out": expiresAt && describeMoment(expiresAt),
    Ended: stoppedAt && describeMoment(stoppedAt),
    "Exit code": end && String(end.code),
  }).filter(([, value]) => value);
  return (
    <>
      <Heading title={name ?? "Unnamed sandbox"} about={<State sandbox={sandbox} />}>
        {!end && (
          <Button icon={CircleStop} onClick={() => setAsked(true)}>
            Terminate
          </Button>
        )}
      </Heading>
      {end && end.code !== 0 && <Notice tone={hasFailed(sandbox) ? "danger" : "info"}>{end.message}</Notice>}
      <dl className={styles.facts}>
        {facts.map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {!end && (
        <section className={styles.group} aria-label="Ports">
          <h3>Ports</h3>
          <PortList owner={{ sandboxId: sandbox.id }} isRunning={sandbox.state === "ready"}>
            Nothing is listening. A server that it starts can be opened from here.
          </PortList>
        </section>
      )}
      <EntryLog sandbox={sandbox} />
      {isAsked && <TerminateDialog sandbox={sandbox} onClose={() => setAsked(false)} />}
    </>
  );
}

export function SandboxView({ id }: { id: string }) {
  const sandbox = useQuery(
    trpc.sandbox.get.queryOptions({ id }, { refetchInterval: ({ state }) => !state.data?.end && REFRESH_MS }),
  );
  return (
    <Loaded query={sandbox} what="the sandbox">
      {(found) => <Details sandbox={found} />}
    </Loaded>
  );
}

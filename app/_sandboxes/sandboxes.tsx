import { useQuery } from "@tanstack/react-query";
import { CircleStop } from "lucide-react";
import { useState } from "react";
import { trpc } from "../_api/client";
import { Heading, HomeFrame } from "../_home/frame";
import { Row, Rows } from "../_home/rows";
import { IconButton } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { describeMoment } from "../_ui/time";
import { SandboxView } from "./sandbox-view";
import styles from "./sandboxes.module.css";
import { describeTags, REFRESH_MS, type Sandbox, State, titleOf } from "./state";
import { TerminateDialog } from "./terminate-dialog";

function SandboxList() {
  const overview = useQuery(trpc.sandbox.overview.queryOptions(undefined, { refetchInterval: REFRESH_MS }));
  const [asked, setAsked] = useState<Sandbox | null>(null);

  const row = (sandbox: Sandbox) => (
    <Row
      key={sandbox.id}
      name={titleOf(sandbox)}
      about={[sandbox.appName, describeMoment(sandbox.createdAt), describeTags(sandbox)].filter(Boolean).join(" · ")}
      open={`/sandboxes?sandbox=${sandbox.id}`}
    >
      <State sandbox={sandbox} />
      {!sandbox.end && (
        <IconButton label={`Terminate ${sandbox.name ?? "it"}`} icon={CircleStop} onClick={() => setAsked(sandbox)} />
      )}
    </Row>
  );
  const group = (title: string, list: Sandbox[]) =>
    list.length > 0 && (
      <section className={styles.group} aria-label={title}>
        <h3>{title}</h3>
        <Rows>{list.map(row)}</Rows>
      </section>
    );
  const howTo = (
    <>
      Call <code>warmcell.Sandbox.create</code> in a cell or a script, and it appears here.
    </>
  );
  return (
    <>
      <Heading
        title="Sandboxes"
        about="Containers that programs make, to run commands and code that they do not trust."
      />
      <Loaded query={overview} what="the sandboxes">
        {({ running, ended }) => (
          <>
            {group("Running", running)}
            {group("Recent", ended)}
            {running.length + ended.length === 0 && <Empty title="No sandboxes yet" text={howTo} />}
          </>
        )}
      </Loaded>
      {asked && <TerminateDialog sandbox={asked} onClose={() => setAsked(null)} />}
    </>
  );
}

export default function Sandboxes() {
  const id = new URLSearchParams(location.search).get("sandbox");
  return <HomeFrame section="Sandboxes">{id ? <SandboxView id={id} /> : <SandboxList />}</HomeFrame>;
}

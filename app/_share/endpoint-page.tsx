import { type FormEvent, useEffect, useState } from "react";
import { type About, DESCRIPTION_PATH } from "../../protocol/endpoints/page";
import { Button } from "../_ui/button";
import { Input } from "../_ui/field";
import { Notice } from "../_ui/notice";
import { fitsHeader } from "./call";
import type { Visit } from "./desk";
import { DescribedForm, PlainForm } from "./forms";
import { Labelled } from "./inputs";
import form from "./inputs.module.css";
import { asCall } from "./jobs";
import { type Operation, operationsOf } from "./operations";
import { complaintOf } from "./response";
import { getting, request } from "./send";
import styles from "./share.module.css";
import { objectIn, parse, textIn } from "./value";
import { WAKING, Waiting } from "./waiting";

type Stage =
  | { is: "loading"; key: string | null }
  | { is: "locked"; wasWrong: boolean }
  | { is: "failed"; key: string | null; why: string }
  | { is: "open"; key: string | null; operations: Operation[]; introduction: string };

async function load(visit: Visit): Promise<Stage> {
  const { base, key, access } = visit;
  try {
    const response = await request(visit, getting(base + DESCRIPTION_PATH));
    const { status, headers } = response;
    const text = await response.text();
    if (status === 401 && access === "key") return { is: "locked", wasWrong: key !== null };
    if (!response.ok && status !== 404)
      return { is: "failed", key, why: complaintOf(status, headers, text) ?? `The endpoint answered ${status}.` };
    const description = parse(text);
    const operations = operationsOf(description);
    const info = objectIn(objectIn(description).info);
    return {
      is: "open",
      key,
      operations: visit.takesOnlyJobs ? operations.map(asCall) : operations,
      introduction: textIn(info.description ?? info.summary),
    };
  } catch {
    return { is: "failed", key, why: "The endpoint could not be reached. Check your connection." };
  }
}

function KeyForm({ wasWrong, onKey }: { wasWrong: boolean; onKey(key: string): void }) {
  const [key, setKey] = useState("");
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    onKey(key.trim());
  };
  const problems = wasWrong ? [{ spot: [], message: "That key is wrong, has expired or was revoked." }] : [];
  return (
    <form className={`${styles.card} ${styles.narrow}`} onSubmit={submit}>
      <header>
        <h2>This endpoint needs a key</h2>
      </header>
      <div className={form.inputs}>
        <Labelled
          label="Key"
          hint="Ask the person who sent you here. It is forgotten when you leave."
          problems={problems}
        >
          {(ties) => (
            <Input
              {...ties}
              type="password"
              autoComplete="off"
              placeholder="wck_…"
              required
              autoFocus
              value={key}
              onChange={({ target }) => setKey(target.value)}
            />
          )}
        </Labelled>
      </div>
      <footer>
        <Button type="submit" look="primary">
          Continue
        </Button>
      </footer>
    </form>
  );
}

export function EndpointPage({ about, base }: { about: About; base: string }) {
  const [stage, setStage] = useState<Stage>(
    about.needsKey ? { is: "locked", wasWrong: false } : { is: "loading", key: null },
  );
  useEffect(() => {
    if (stage.is === "loading") void load({ ...about, base, key: stage.key }).then(setStage);
  }, [stage, base, about]);
  const tryKey = (key: string | null): void =>
    setStage(fitsHeader(key ?? "") ? { is: "loading", key } : { is: "locked", wasWrong: true });
  const visit = { ...about, base, key: "key" in stage ? stage.key : null };
  return (
    <div className={styles.page}>
      <main>
        <h1>{about.title}</h1>
        <p className={styles.address}>{base}</p>
        {stage.is === "loading" && <Waiting what="Asking the endpoint what it takes" why={WAKING} />}
        {stage.is === "locked" && <KeyForm wasWrong={stage.wasWrong} onKey={tryKey} />}
        {stage.is === "failed" && (
          <Notice tone="danger" actions={<Button onClick={() => tryKey(stage.key)}>Try again</Button>}>
            {stage.why}
          </Notice>
        )}
        {stage.is === "open" && stage.introduction && <p className={styles.prose}>{stage.introduction}</p>}
        {stage.is === "open" &&
          (stage.operations.length > 0 ? (
            <DescribedForm visit={visit} operations={stage.operations} />
          ) : (
            <PlainForm visit={visit} />
          ))}
      </main>
      <footer>Served by Warmcell</footer>
    </div>
  );
}

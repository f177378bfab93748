import { type FormEvent, type ReactNode, useState } from "react";
import type { Access } from "../../protocol/endpoints/web";
import { Button } from "../_ui/button";
import type { Attempt } from "./call";
import { Code } from "./code";
import { type Problem, problemsIn } from "./draft";
import form from "./inputs.module.css";
import { fileNameOf } from "./looks";
import { ResponseView } from "./response";
import { type Connection, isText } from "./send";
import styles from "./share.module.css";
import { useRun } from "./use-run";
import { parse } from "./value";

export interface Visit extends Connection {
  access: Access;
}

interface DeskProps {
  visit: Visit;
  attempt: Attempt;
  children(problems: Problem[]): ReactNode;
}

/** A form, with its response and its snippets beside it. */
export function Desk({ visit, attempt: { call, problems }, children }: DeskProps) {
  const { run, send, cancel } = useRun(visit);
  const [isRefused, setRefused] = useState(false);
  const reply = run?.reply;
  const submit = (event: FormEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const { currentTarget } = event;
    setRefused(problems.length > 0);
    if (problems.length === 0) void send(call);
    else requestAnimationFrame(() => currentTarget.querySelector<HTMLElement>("[aria-invalid=true]")?.focus());
  };
  return (
    <div className={styles.desk}>
      <form className={styles.card} aria-label="Request" onSubmit={submit}>
        <header>
          <h2>Request</h2>
        </header>
        <div className={form.inputs}>
          {children(isRefused ? problems : reply?.status === 422 ? problemsIn(parse(reply.text)) : [])}
        </div>
        <footer>
          <Button type="submit" look="primary">
            Send
          </Button>
          {run?.endedAt === null && <Button onClick={cancel}>Cancel</Button>}
        </footer>
      </form>
      <div className={styles.side}>
        <ResponseView run={run} isOfJob={visit.takesOnlyJobs} />
        <Code
          call={call}
          access={visit.access}
          saveAs={reply && !isText(reply.look) ? fileNameOf(reply.headers) : null}
        />
      </div>
    </div>
  );
}

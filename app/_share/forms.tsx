import { useState } from "react";
import { CodeArea, Input, Select } from "../_ui/field";
import { attemptOf, type PlainDraft, plainAttemptOf, takesBody } from "./call";
import { Desk, type Visit } from "./desk";
import { draftOf, isWithin } from "./draft";
import { Labelled, ShapeInput } from "./inputs";
import { METHODS, type Operation } from "./operations";
import { labelOf } from "./shape";
import styles from "./share.module.css";

function OperationForm({ visit, operation }: { visit: Visit; operation: Operation }) {
  const { inputs, description } = operation;
  const [drafts, setDrafts] = useState(() => inputs.map(({ shape, isRequired }) => draftOf(shape, isRequired)));
  return (
    <Desk visit={visit} attempt={attemptOf(visit.base, operation, drafts)}>
      {(problems) => (
        <>
          {description && <p className={styles.prose}>{description}</p>}
          {inputs.length === 0 && <p className={styles.muted}>There is nothing to fill in.</p>}
          {inputs.map((input, at) => (
            <ShapeInput
              key={`${input.place} ${input.name}`}
              member={input}
              label={labelOf(input)}
              draft={drafts[at] ?? {}}
              spot={input.place === "body" ? ["body"] : [input.place, input.name]}
              problems={problems}
              onChange={(draft) => setDrafts(drafts.with(at, draft))}
            />
          ))}
        </>
      )}
    </Desk>
  );
}

export function DescribedForm({ visit, operations }: { visit: Visit; operations: Operation[] }) {
  const [chosen, setChosen] = useState(0);
  const operation = operations[chosen];
  return (
    <>
      {operations.length > 1 && (
        <div className={styles.narrow}>
          <Labelled label="Operation">
            {(ties) => (
              <Select {...ties} value={chosen} onChange={({ target }) => setChosen(Number(target.value))}>
                {operations.map(({ method, path, summary }, at) => (
                  <option key={method + path} value={at}>
                    {summary ? `${summary} (${method} ${path})` : `${method} ${path}`}
                  </option>
                ))}
              </Select>
            )}
          </Labelled>
        </div>
      )}
      {operation && <OperationForm key={chosen} visit={visit} operation={operation} />}
    </>
  );
}

export function PlainForm({ visit }: { visit: Visit }) {
  const [draft, setDraft] = useState<PlainDraft>({ method: "GET", path: "/", headers: "", body: "" });
  const bound = (name: keyof PlainDraft) => ({
    value: draft[name],
    onChange: ({ target }: { target: { value: string } }) => setDraft({ ...draft, [name]: target.value }),
  });
  return (
    <Desk visit={visit} attempt={plainAttemptOf(visit.base, draft)}>
      {(problems) => (
        <>
          <p className={styles.prose}>
            This endpoint does not say what it takes. <a href={`${visit.base}/`}>Open it</a> if it is a web app, or
            write a request here.
          </p>
          <Labelled label="Method">
            {(ties) => (
              <Select {...ties} {...bound("method")}>
                {METHODS.map((method) => (
                  <option key={method}>{method}</option>
                ))}
              </Select>
            )}
          </Labelled>
          <Labelled label="Path" problems={problems.filter((one) => isWithin(one, ["path"]))}>
            {(ties) => <Input {...ties} {...bound("path")} />}
          </Labelled>
          <Labelled label="Headers" isOptional problems={problems.filter((one) => isWithin(one, ["headers"]))}>
            {(ties) => <CodeArea {...ties} {...bound("headers")} data-code placeholder="Name: value" />}
          </Labelled>
          {takesBody(draft.method) && (
            <Labelled label="Body" isOptional>
              {(ties) => <CodeArea {...ties} {...bound("body")} data-code />}
            </Labelled>
          )}
        </>
      )}
    </Desk>
  );
}

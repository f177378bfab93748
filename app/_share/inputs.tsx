// The inputs for a shape.
import { Plus, X } from "lucide-react";
import { type ReactNode, useId } from "react";
import { Button } from "../_ui/button";
import fields from "../_ui/field.module.css";
import { Control } from "./control";
import { type Draft, draftOf, isWithin, type Problem, type Spot, takesFiles } from "./draft";
import styles from "./inputs.module.css";
import { labelOf, type Member, type Shape } from "./shape";

export interface InputProps {
  member: Member;
  label: string;
  draft: Draft;
  spot: Spot;
  /** Those of the whole form. */
  problems: Problem[];
  onChange(draft: Draft): void;
}

/** What ties a control to its label, its hint and its problems. */
export interface Ties {
  id: string;
  "aria-describedby": string;
  "aria-invalid": boolean;
}

function Notes({ id, hint, problems }: { id?: string; hint: string; problems: Problem[] }) {
  return (
    <div id={id} className={styles.notes}>
      {hint && <small>{hint}</small>}
      {problems.length > 0 && <strong role="alert">{problems.map(({ message }) => message).join(" ")}</strong>}
    </div>
  );
}

interface LabelledProps {
  label: string;
  hint?: string;
  isOptional?: boolean;
  problems?: Problem[];
  children(ties: Ties): ReactNode;
}

export function Labelled({ label, hint = "", isOptional = false, problems = [], children }: LabelledProps) {
  const id = useId();
  return (
    <div className={fields.field}>
      <div className={styles.label}>
        <label htmlFor={id}>{label}</label>
        {isOptional && <small>optional</small>}
      </div>
      {children({ id, "aria-describedby": `${id}-notes`, "aria-invalid": problems.length > 0 })}
      <Notes id={`${id}-notes`} hint={hint} problems={problems} />
    </div>
  );
}

function Members({ shape, draft, spot, problems, onChange }: InputProps & { shape: Shape & { kind: "group" } }) {
  const { members } = draft;
  return (
    members &&
    shape
      .members()
      .map((member, at) => (
        <ShapeInput
          key={member.name}
          member={member}
          label={labelOf(member)}
          draft={members[at] ?? {}}
          spot={[...spot, member.name]}
          problems={problems}
          onChange={(changed) => onChange({ members: members.with(at, changed) })}
        />
      ))
  );
}

function Items({ shape, label, draft, spot, problems, onChange }: InputProps & { shape: Shape }) {
  const { items = [] } = draft;
  return (
    <>
      {items.map((item, at) => (
        <div key={at} className={styles.item}>
          <ShapeInput
            member={{ name: "", shape, isRequired: true }}
            label={`${label} ${at + 1}`}
            draft={item}
            spot={[...spot, at]}
            problems={problems}
            onChange={(changed) => onChange({ items: items.with(at, changed) })}
          />
          <Button
            look="quiet"
            icon={X}
            aria-label={`Remove ${label} ${at + 1}`}
            onClick={() => onChange({ items: items.toSpliced(at, 1) })}
          />
        </div>
      ))}
      <Button icon={Plus} onClick={() => onChange({ items: [...items, draftOf(shape, true)] })}>
        Add to {label}
      </Button>
    </>
  );
}

export function ShapeInput(props: InputProps) {
  const { member, label, draft, spot, onChange } = props;
  const { shape, isRequired } = member;
  const problems = props.problems.filter((problem) => isWithin(problem, spot));
  if (takesFiles(shape) || (shape.kind !== "group" && shape.kind !== "list"))
    return (
      <Labelled label={label} hint={shape.hint} isOptional={!isRequired} problems={problems}>
        {(ties) => <Control {...props} ties={ties} />}
      </Labelled>
    );
  const notes = <Notes hint={shape.hint} problems={problems.filter((one) => one.spot.length === spot.length)} />;
  if (shape.kind === "group" && member.isFlat)
    return (
      <>
        <Members {...props} shape={shape} />
        {notes}
      </>
    );
  return (
    <fieldset className={styles.group}>
      <legend>{label}</legend>
      {notes}
      {shape.kind === "list" ? <Items {...props} shape={shape.item()} /> : <Members {...props} shape={shape} />}
      {shape.kind === "group" && (!isRequired || shape.isNullable || !draft.members) && (
        <Button icon={draft.members ? X : Plus} onClick={() => onChange(draft.members ? {} : draftOf(shape, true))}>
          {draft.members ? "Leave out" : "Add"} {label}
        </Button>
      )}
    </fieldset>
  );
}

import { Upload } from "lucide-react";
import type { ChangeEvent, KeyboardEvent } from "react";
import { CodeArea, Input, Select } from "../_ui/field";
import { takesFiles } from "./draft";
import type { InputProps, Ties } from "./inputs";
import styles from "./inputs.module.css";
import { asText, spell, type Value } from "./value";

type ControlProps = InputProps & { ties: Ties };

/** The input lies unseen over the whole box, so the browser takes clicks, keys and dropped files. */
function Files({ member, draft: { files = [] }, ties, onChange }: ControlProps) {
  const isMany = member.shape.kind === "list";
  const names = files.map(({ name }) => name).join(", ");
  return (
    <div className={styles.files} data-chosen={files.length > 0}>
      <Upload aria-hidden />
      <span>{names || (isMany ? "Choose files, or drop them here" : "Choose a file, or drop it here")}</span>
      <input
        type="file"
        multiple={isMany}
        {...ties}
        onChange={({ target }) => onChange({ files: [...(target.files ?? [])] })}
      />
    </div>
  );
}

const wordFor = (option: Value): string => (typeof option === "boolean" ? (option ? "Yes" : "No") : asText(option));

function sendAtEnter(event: KeyboardEvent<HTMLTextAreaElement>): void {
  if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
  event.preventDefault();
  event.currentTarget.form?.requestSubmit();
}

/** For a shape that is one value. */
export function Control(props: ControlProps) {
  const { member, draft, ties, onChange } = props;
  const { shape, isRequired } = member;
  if (takesFiles(shape)) return <Files {...props} />;
  const common = {
    ...ties,
    "aria-required": isRequired,
    value: draft.text ?? "",
    onChange: ({ target }: ChangeEvent<{ value: string }>) => onChange({ text: target.value }),
  };
  if (shape.kind === "choice")
    return (
      <Select {...common}>
        {(shape.isNullable || (!isRequired && (shape.initial ?? null) === null)) && <option value="">Not set</option>}
        {shape.options.map((option) => (
          <option key={spell(option)} value={spell(option)}>
            {wordFor(option)}
          </option>
        ))}
      </Select>
    );
  const example = shape.example === undefined ? "" : asText(shape.example);
  if (shape.kind === "number")
    return <Input {...common} placeholder={example || (shape.isWhole ? "A whole number" : "A number")} />;
  if (shape.kind === "json" && shape.isLoose)
    return (
      <CodeArea {...common} rows={1} placeholder={example || "A text, a number or JSON"} onKeyDown={sendAtEnter} />
    );
  if (shape.kind !== "text") return <CodeArea {...common} rows={3} data-code placeholder={example || "JSON"} />;
  if (shape.isSecret) return <Input {...common} type="password" autoComplete="off" />;
  // An input would drop the line breaks of a pasted text.
  return <CodeArea {...common} rows={1} placeholder={example} onKeyDown={sendAtEnter} />;
}

import { memo, useState } from "react";
import type { CellState, InputRequest, Output } from "../../../protocol/notebook/cell-state";
import { api } from "../../_api/client";
import { Button } from "../../_ui/button";
import { Input } from "../../_ui/field";
import { Notice } from "../../_ui/notice";
import { reportError } from "../../_ui/toasts";
import { useController } from "../controller";
import { Display, FramedDisplays } from "./display";
import styles from "./outputs.module.css";
import { groupOutputs } from "./plain";
import { Text } from "./text";
import { Traceback } from "./traceback";

/** Of a longer list, this many are shown from each end until more are asked for. */
const SHOWN_AT_EACH_END = 25;

const count = (number: number, noun: string): string =>
  `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

function Gap({ cellId, outputId, children }: { cellId: string; outputId: string; children: string }) {
  const { notebookId } = useController().session;
  return (
    <p className={styles.gap}>
      {children} not shown.{" "}
      <a href={`/api/notebooks/${notebookId}/cells/${cellId}/outputs/${outputId}/text`} download>
        Download the whole text
      </a>
    </p>
  );
}

const OutputView = memo(function OutputView({ cellId, output }: { cellId: string; output: Output }) {
  switch (output.type) {
    case "stream": {
      const { head, tail, omittedChars, omittedLines } = output.text;
      return (
        <div data-stream={output.name}>
          {omittedChars > 0 && <Text text={head} isShort />}
          {omittedChars > 0 && (
            <Gap cellId={cellId} outputId={output.id}>
              {omittedLines > 0 ? count(omittedLines, "line") : count(omittedChars, "character")}
            </Gap>
          )}
          <Text text={tail} follows isShort={omittedChars > 0} />
        </div>
      );
    }
    case "display":
      return <Display output={output} />;
    case "error":
      return <Traceback cellId={cellId} output={output} />;
    case "omitted":
      return (
        <Gap cellId={cellId} outputId={output.id}>
          {count(output.count, "output")}
        </Gap>
      );
    case "unknown":
      return (
        <Notice>
          This output is of a type that Warmcell cannot show ("{output.outputType}"). It is kept in the file.
        </Notice>
      );
  }
});

function Question({ cellId, input }: { cellId: string; input: InputRequest }) {
  const notebook = useController();
  const answer = (form: FormData): void => {
    api.notebook.answer
      .mutate({ notebookId: notebook.session.notebookId, cellId, value: String(form.get("answer")) })
      .catch(reportError);
    notebook.select(cellId, "command");
  };
  return (
    <form className={styles.question} action={answer}>
      <span>{input.prompt}</span>
      {/* It must not take keys that are meant for another cell or a terminal. */}
      <Input
        name="answer"
        aria-label={input.prompt || "Input"}
        type={input.password ? "password" : "text"}
        autoComplete="off"
        autoFocus={!document.activeElement?.closest(".monaco-editor, .xterm") || notebook.cellId === cellId}
      />
    </form>
  );
}

export function Outputs({ cellId, state: { outputs, input } }: { cellId: string; state: CellState }) {
  const [fromStart, setFromStart] = useState(SHOWN_AT_EACH_END);
  if (outputs.length === 0 && !input) return null;
  const hidden = Math.max(0, outputs.length - fromStart - SHOWN_AT_EACH_END);
  // Keyed by place, so that an output which replaces another takes over its elements and does not flicker.
  const draw = (from: number, to?: number) =>
    groupOutputs(outputs.slice(from, to)).map((group, index) =>
      Array.isArray(group) ? (
        <FramedDisplays key={from + index} outputs={group} />
      ) : (
        <OutputView key={from + index} cellId={cellId} output={group} />
      ),
    );
  return (
    <div className={styles.outputs} data-outputs>
      {draw(0, hidden > 0 ? fromStart : undefined)}
      {hidden > 0 && (
        <Button onClick={() => setFromStart(fromStart + 200)}>Show more ({count(hidden, "output")} hidden)</Button>
      )}
      {hidden > 0 && draw(fromStart + hidden)}
      {input && <Question cellId={cellId} input={input} />}
    </div>
  );
}

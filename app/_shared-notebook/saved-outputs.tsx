// Outputs as a file has them, with no kernel and no session behind them.
import { memo, useId, useMemo } from "react";
import type { Output } from "../../protocol/notebook/cell-state";
import { asObject, type Json, type JsonObject } from "../../protocol/notebook/json";
import { joinLines } from "../../protocol/notebook/multiline";
import { appendToStream, EMPTY_STREAM } from "../../protocol/notebook/stream-text";
import { modelsNeededBy, WIDGET_VIEW, type WidgetModel } from "../../protocol/notebook/widgets";
import type { FrameItem } from "../_frame/messages";
import { Frame, type FrameFeeder } from "../_notebook/outputs/frame";
import styles from "../_notebook/outputs/outputs.module.css";
import { choiceOf, type DisplayOutput, frameItem, groupOutputs, PlainDisplay } from "../_notebook/outputs/plain";
import { Text } from "../_notebook/outputs/text";
import { Notice } from "../_ui/notice";

export type Models = ReadonlyMap<string, WidgetModel>;

const modelIdOf = (view: Json | undefined): string => String(asObject(view).model_id);

function outputOf(saved: JsonObject, id: string, models: Models): Output {
  const { data, ...fields } = saved;
  if (saved.output_type === "stream") {
    const text = appendToStream(EMPTY_STREAM, joinLines(saved.text) ?? "").stream;
    return { id, type: "stream", name: String(saved.name), text };
  }
  if (saved.output_type === "error") {
    const traceback = Array.isArray(saved.traceback) ? saved.traceback.map(String) : [];
    return { id, type: "error", ename: String(saved.ename), evalue: String(saved.evalue), traceback };
  }
  // A widget whose state was not saved gives way to its text.
  const kept = Object.entries(asObject(data)).filter(
    ([mime, json]) => mime !== WIDGET_VIEW || models.has(modelIdOf(json)),
  );
  return { id, type: "display", fields, data: Object.fromEntries(kept.map(([mime, inline]) => [mime, { inline }])) };
}

function valueIn({ data }: DisplayOutput, key: string): Json {
  const value = data[key];
  return value && "inline" in value ? value.inline : null;
}

function itemsOf(output: DisplayOutput): FrameItem[] {
  const choice = choiceOf(output);
  return choice ? [frameItem(choice, valueIn(output, choice.key))] : [];
}

function Framed({ outputs, models }: { outputs: DisplayOutput[]; models: Models }) {
  const items = useMemo(() => outputs.flatMap(itemsOf), [outputs]);
  const feeder = useMemo((): FrameFeeder | undefined => {
    const roots = items.filter(({ mime }) => mime === WIDGET_VIEW).map(({ value }) => modelIdOf(value as Json));
    if (roots.length === 0) return undefined;
    return (post) => {
      post({ type: "widgets", changes: [...modelsNeededBy(roots, models)].map((id) => [id, models.get(id) ?? null]) });
      return { receive: ({ id }) => post({ type: "widget-sent", id, state: "{}" }), stop() {} };
    };
  }, [items, models]);
  return <Frame outputId={outputs[0]?.id} items={items} feeder={feeder} />;
}

function Unframed({ output }: { output: Output }) {
  if (output.type === "stream") {
    const { head, tail, omittedChars } = output.text;
    const gap = `\n[${omittedChars.toLocaleString("en")} characters are left out here. The download has them.]\n`;
    return (
      <div data-stream={output.name}>
        <Text text={omittedChars > 0 ? head + gap + tail : tail} />
      </div>
    );
  }
  if (output.type === "error")
    return (
      <div className={styles.error}>
        <Text text={output.traceback.join("\n") || `${output.ename}: ${output.evalue}`} />
      </div>
    );
  if (output.type !== "display" || Object.keys(output.data).length === 0) return null;
  const choice = choiceOf(output);
  if (!choice) return <Notice>This output cannot be shown here. The download has it.</Notice>;
  return <PlainDisplay output={output} mime={choice.mime} json={valueIn(output, choice.key)} />;
}

interface SavedOutputsProps {
  saved: JsonObject[];
  models: Models;
  drawsFrames: boolean;
}

export const SavedOutputs = memo(function SavedOutputs({ saved, models, drawsFrames }: SavedOutputsProps) {
  const id = useId();
  const groups = useMemo(
    () =>
      groupOutputs(saved.map((one, at) => outputOf(one, `${id}-${at}`, models))).map((group) =>
        !Array.isArray(group) && group.type === "display" && choiceOf(group)?.framed ? [group] : group,
      ),
    [saved, id, models],
  );
  return (
    <div className={styles.outputs} data-outputs>
      {groups.map((group) =>
        Array.isArray(group) ? (
          drawsFrames && <Framed key={group[0]?.id} outputs={group} models={models} />
        ) : (
          <Unframed key={group.id} output={group} />
        ),
      )}
    </div>
  );
});

import { useMemo } from "react";
import { asObject } from "../../../protocol/notebook/json";
import { WIDGET_VIEW } from "../../../protocol/notebook/widgets";
import type { Choice } from "../../_frame/mime";
import { Waiting } from "../../_ui/empty";
import { Notice } from "../../_ui/notice";
import { Frame } from "./frame";
import { choiceOf, type DisplayOutput, frameItem, PlainDisplay, sharesFrame } from "./plain";
import { useValues } from "./values";
import { Widget } from "./widget";

const Pending = ({ error }: { error: Error | null }) =>
  error ? <Notice tone="warning">{error.message}</Notice> : <Waiting>Loading the output</Waiting>;

export function FramedDisplays({ outputs }: { outputs: DisplayOutput[] }) {
  const choices = outputs.map((output) => choiceOf(output) as Choice);
  const { loaded, error } = useValues(outputs.flatMap((output, index) => output.data[choices[index]?.key ?? ""] ?? []));
  const items = useMemo(() => loaded?.map((json, index) => frameItem(choices[index] as Choice, json)), [loaded]);
  return items ? <Frame outputId={outputs[0]?.id} items={items} /> : <Pending error={error} />;
}

function Drawn({ output, choice: { mime, key } }: { output: DisplayOutput; choice: Choice }) {
  const { loaded, error } = useValues([output.data[key] ?? { inline: null }]);
  if (!loaded) return <Pending error={error} />;
  const [json = null] = loaded;
  if (mime !== WIDGET_VIEW) return <PlainDisplay output={output} mime={mime} json={json} />;
  const { [WIDGET_VIEW]: _, ...data } = output.data;
  const rest = { ...output, data };
  return (
    <Widget
      outputId={output.id}
      modelId={String(asObject(json).model_id)}
      fallback={sharesFrame(rest) ? <FramedDisplays outputs={[rest]} /> : <Display output={rest} />}
    />
  );
}

export function Display({ output }: { output: DisplayOutput }) {
  const choice = choiceOf(output);
  if (choice) return <Drawn key={choice.mime} output={output} choice={choice} />;
  const kinds = Object.keys(output.data).join(", ");
  return kinds && <Notice>This output ({kinds}) cannot be shown here. It is kept in the file.</Notice>;
}

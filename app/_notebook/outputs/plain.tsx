// What it takes to draw an output that needs no open notebook.
import type { Output } from "../../../protocol/notebook/cell-state";
import { asNumber, asObject, type Json } from "../../../protocol/notebook/json";
import { isJsonMime, joinLines } from "../../../protocol/notebook/multiline";
import { WIDGET_VIEW } from "../../../protocol/notebook/widgets";
import type { FrameItem } from "../../_frame/messages";
import { type Choice, chooseMime } from "../../_frame/mime";
import { Markdown } from "../../_markdown/markdown";
import { JsonTree } from "./json-tree";
import styles from "./outputs.module.css";
import { Text } from "./text";

export type DisplayOutput = Extract<Output, { type: "display" }>;

/** More would only stall the page. The file has all of it. */
const SHOWN_CHARS = 200_000;
const shortened = (text: string): string =>
  text.length > SHOWN_CHARS
    ? `${text.slice(0, SHOWN_CHARS)}\n… and ${(text.length - SHOWN_CHARS).toLocaleString("en")} more characters, which are in the .ipynb.`
    : text;

export const choiceOf = (output: DisplayOutput): Choice | null => chooseMime(Object.keys(output.data));
export const frameItem = ({ mime, key }: Choice, json: Json): FrameItem => ({
  mime,
  value: isJsonMime(key) ? json : (joinLines(json) ?? ""),
});

export function sharesFrame(output: Output | undefined): output is DisplayOutput {
  const choice = output?.type === "display" && choiceOf(output);
  return !!choice && choice.framed && choice.mime !== WIDGET_VIEW;
}

/** Framed outputs that follow each other share a frame, since one's script often fills another's HTML. */
export function groupOutputs(outputs: Output[]): (Output | DisplayOutput[])[] {
  const groups: (Output | DisplayOutput[])[] = [];
  for (const output of outputs) {
    const last = groups.at(-1);
    if (!sharesFrame(output)) groups.push(output);
    else if (Array.isArray(last)) last.push(output);
    else groups.push([output]);
  }
  return groups;
}

/** What can be drawn on the app's own origin, since nothing in it runs. */
export function PlainDisplay({ output, mime, json }: { output: DisplayOutput; mime: string; json: Json }) {
  const source = joinLines(json) ?? "";
  const metadata = asObject(asObject(output.fields.metadata)[mime] ?? output.fields.metadata);
  if (mime === "application/json") return <JsonTree name={String(metadata.root ?? "root")} value={json} startsOpen />;
  if (mime === "text/markdown") return <Markdown source={shortened(source)} />;
  if (mime === "text/latex") return <Markdown source={/\$|\\begin|\\[([]/.test(source) ? source : `$$${source}$$`} />;
  if (mime === "text/plain") return <Text text={shortened(source)} />;
  const src = `data:${mime};base64,${source.replace(/\s/g, "")}`;
  const Player = mime.startsWith("audio/") ? "audio" : mime.startsWith("video/") ? "video" : null;
  if (Player) return <Player className={styles.player} src={src} controls />;
  const plain = output.data["text/plain"];
  const alt = (plain && "inline" in plain && joinLines(plain.inline)) || "Image output";
  return (
    <img
      className={styles.image}
      src={src}
      alt={alt}
      width={asNumber(metadata.width) ?? undefined}
      height={asNumber(metadata.height) ?? undefined}
    />
  );
}

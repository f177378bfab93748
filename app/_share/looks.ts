// How a response is shown. HTML and SVG are text here, like any other.
import { parse, spell } from "./value";

const LOOKS = {
  events: /^text\/event-stream$/,
  lines: /^application\/(x-)?(ndjson|jsonl|jsonlines|json-seq)$/,
  json: /[/+]json$/,
  // A StreamingResponse has no type unless it is given one.
  text: /^$|^text\/|[/+](xml|yaml|javascript)$/,
  image: /^image\/(png|jpeg|gif|webp|avif|bmp)$/,
  audio: /^audio\/[\w.-]+$/,
  video: /^video\/[\w.-]+$/,
};

export type Look = keyof typeof LOOKS | "file";

const typeOf = (headers: Headers): string => (headers.get("content-type") ?? "").replace(/\s*;.*/, "").toLowerCase();

export const lookOf = (headers: Headers): Look =>
  (Object.keys(LOOKS) as (keyof typeof LOOKS)[]).find((look) => LOOKS[look].test(typeOf(headers))) ?? "file";

const ENDINGS: Record<string, string> = { "": "txt", plain: "txt", "event-stream": "txt", "octet-stream": "bin" };

export function fileNameOf(headers: Headers): string {
  const disposition = headers.get("content-disposition") ?? "";
  const encoded = /filename\*=utf-8''([^;]+)/i.exec(disposition)?.[1];
  const given = encoded
    ? new URLSearchParams(`name=${encoded.replace(/[+&]/g, encodeURIComponent)}`).get("name")
    : /filename="([^"]+)"|filename=([^;]+)/i.exec(disposition)?.slice(1).join("");
  const subtype = typeOf(headers).replace(/^.*\/(x-)?|\+.*$/g, "");
  const ending = typeOf(headers) === "audio/mpeg" ? "mp3" : (ENDINGS[subtype] ?? subtype);
  // A snippet writes to this name, so it must not lead to another folder or to a hidden file.
  return given?.replace(/^.*[/\\]/, "").replace(/^[.\s-]+/, "") || `response.${/^\w+$/.test(ending) ? ending : "bin"}`;
}

export function tidy(text: string): string {
  const value = parse(text);
  return value === undefined ? text : spell(value);
}

export interface Entry {
  name: string;
  text: string;
}

/** Those that are complete. */
export function eventsIn(stream: string): Entry[] {
  const blocks = stream.replace(/\r\n?/g, "\n").split("\n\n").slice(0, -1);
  return blocks.flatMap((lines) => {
    const fields = lines.split("\n").map((line) => /^([^:]*):? ?(.*)$/s.exec(line) ?? []);
    const valuesOf = (wanted: string) => fields.filter(([, name]) => name === wanted).map(([, , value]) => value ?? "");
    const data = valuesOf("data");
    return data.length > 0 ? [{ name: valuesOf("event").at(-1) ?? "", text: data.join("\n") }] : [];
  });
}

export const linesIn = (stream: string): Entry[] =>
  stream
    .replaceAll("\x1e", "")
    .split(/\r?\n/)
    .filter(Boolean)
    .map((text) => ({ name: "", text }));

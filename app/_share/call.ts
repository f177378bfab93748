// One request, as the page sends it and as the snippets spell it.
import { KEY_HEADER } from "../../protocol/endpoints/page";
import { type Draft, type Filled, fill, type Problem } from "./draft";
import type { Operation } from "./operations";
import { asText, isObject, type Value } from "./value";

export type Body =
  | { kind: "json"; value: Value }
  | { kind: "multipart"; fields: [string, string | File][] }
  | { kind: "raw"; content: string | File };

export interface Call {
  method: string;
  url: string;
  headers: [string, string][];
  body: Body | null;
}

/** A call is made even of a form with problems, for the snippets. */
export interface Attempt {
  call: Call;
  problems: Problem[];
}

export const hasHeader = ({ headers }: Pick<Call, "headers">, wanted: string): boolean =>
  headers.some(([name]) => name.toLowerCase() === wanted);

/** The header that carries a key, and what comes before the key in it. */
export const keyHeaderOf = (call: Pick<Call, "headers">): [string, string] =>
  hasHeader(call, "authorization") ? [KEY_HEADER, ""] : ["Authorization", "Bearer "];

export const fitsHeader = (text: string): boolean => /^[ -~]*$/.test(text);

const fieldsOf = (name: string, value: Filled): [string, string | File][] =>
  (Array.isArray(value) ? value : [value])
    .filter((item) => item !== null)
    .map((item) => [name, item instanceof File ? item : asText(item as Value)]);

const textsOf = (name: string, value: Filled): [string, string][] =>
  fieldsOf(name, value).map(([, item]) => [name, String(item)]);

/** Unlike `encodeURIComponent`, it does not throw at half a surrogate pair. */
const segmentOf = (text: string): string =>
  String(new URLSearchParams({ "": text }))
    .slice(1)
    .replaceAll("+", "%20");

function bodyOf({ encoding }: Operation, value: Filled): Body {
  if (encoding === "json") return { kind: "json", value: value as Value };
  if (encoding === "raw") return { kind: "raw", content: value instanceof File ? value : String(value) };
  const entries = Object.entries(isObject(value) ? value : {}) as [string, Filled][];
  if (encoding === "multipart") return { kind: "multipart", fields: entries.flatMap((entry) => fieldsOf(...entry)) };
  return { kind: "raw", content: String(new URLSearchParams(entries.flatMap((entry) => textsOf(...entry)))) };
}

/** `base` is the endpoint's address, with no slash at its end. */
export function attemptOf(base: string, operation: Operation, drafts: Draft[]): Attempt {
  const problems: Problem[] = [];
  const headers: Call["headers"] = [];
  const query = new URLSearchParams();
  let { path } = operation;
  let body: Body | null = null;
  for (const [at, input] of operation.inputs.entries()) {
    const { place, name } = input;
    const spot = place === "body" ? [place] : [place, name];
    const value = fill(input, drafts[at] ?? {}, spot, problems);
    if (value === undefined) continue;
    if (place === "body") {
      body = bodyOf(operation, value);
      continue;
    }
    const texts = textsOf(name, value);
    const joined = texts.map(([, text]) => text).join(",");
    if (place === "query") for (const pair of texts) query.append(...pair);
    else if (place === "header") {
      if (!fitsHeader(joined)) problems.push({ spot, message: "A header holds one line of ASCII characters." });
      else if (joined.trim()) headers.push([name, joined.trim()]);
    } else if (/^\.{0,2}$/.test(joined))
      problems.push({ spot, message: joined ? "Dots alone cannot be part of an address." : "Fill this in." });
    else path = path.replaceAll(`{${name}}`, segmentOf(joined));
  }
  if (body?.kind === "multipart" && body.fields.length === 0) body = null;
  if (body && body.kind !== "multipart" && !hasHeader({ headers }, "content-type")) {
    const ofFile = body.kind === "raw" && body.content instanceof File ? body.content.type : "";
    const isOpen = operation.mediaType.includes("*");
    headers.push(["Content-Type", isOpen ? ofFile || "application/octet-stream" : operation.mediaType]);
  }
  const url = base + path + (query.size > 0 ? `?${query}` : "");
  return { call: { method: operation.method, url, headers, body }, problems };
}

export interface PlainDraft {
  method: string;
  path: string;
  headers: string;
  body: string;
}

export const takesBody = (method: string): boolean => method !== "GET" && method !== "HEAD";

/** For an endpoint that does not describe itself. */
export function plainAttemptOf(base: string, { method, path, headers: lines, body }: PlainDraft): Attempt {
  const problems: Problem[] = [];
  const url = new URL(`${base}/${path.trim().replace(/^\//, "")}`).href;
  if (!url.startsWith(`${base}/`)) problems.push({ spot: ["path"], message: "This leads out of the endpoint." });
  const headers: Call["headers"] = [];
  for (const line of lines.split("\n").filter((one) => one.trim())) {
    const [, name, value] = /^\s*([\w!#$%&'*+.^`|~-]+):\s*([!-~][ -~]*?)\s*$/.exec(line) ?? [];
    if (name && value) headers.push([name, value]);
    else problems.push({ spot: ["headers"], message: `Write "${line}" as "Name: value", in ASCII.` });
  }
  const hasBody = takesBody(method) && body !== "";
  if (hasBody && !hasHeader({ headers }, "content-type"))
    headers.push(["Content-Type", /^\s*[[{]/.test(body) ? "application/json" : "text/plain; charset=utf-8"]);
  return { call: { method, url, headers, body: hasBody ? { kind: "raw", content: body } : null }, problems };
}

// Sends a call, and reads a response as it comes.
import { endpointLimits } from "../../protocol/endpoints/limits";
import { NO_REDIRECT_HEADER } from "../../protocol/endpoints/page";
import { type Body, type Call, keyHeaderOf } from "./call";
import { type Look, lookOf } from "./looks";
import { spell } from "./value";

export interface Connection {
  /** The endpoint's address, with no slash at its end. */
  base: string;
  key: string | null;
  takesOnlyJobs: boolean;
}

export interface Reply {
  status: number;
  headers: Headers;
  look: Look;
  /** The end of it, for what is shown as text. */
  text: string;
  isCut: boolean;
  bytes: number;
  /** Once it has ended, well or not. */
  content: Blob | null;
}

/** The end of a long text is shown, and the whole can be downloaded. */
const SHOWN_CHARS = 500_000;

export const isText = (look: Look): boolean => !["image", "audio", "video", "file"].includes(look);

function contentOf(body: Body): BodyInit {
  if (body.kind === "json") return spell(body.value);
  if (body.kind === "raw") return body.content;
  const form = new FormData();
  for (const [name, value] of body.fields) form.append(name, value);
  return form;
}

export function request({ key }: Connection, call: Call, signal: AbortSignal | null = null): Promise<Response> {
  const headers = new Headers(call.headers);
  headers.set(NO_REDIRECT_HEADER, "1");
  const [name, scheme] = keyHeaderOf(call);
  if (key) headers.set(name, scheme + key);
  return fetch(call.url, {
    method: call.method,
    headers,
    body: call.body && contentOf(call.body),
    signal,
    cache: "no-store",
  });
}

export const getting = (url: string): Call => ({ method: "GET", url, headers: [], body: null });

export async function read({ status, headers, body }: Response, show: (reply: Reply) => void): Promise<void> {
  const look = lookOf(headers);
  const decoder = new TextDecoder();
  const chunks: BlobPart[] = [];
  let reply: Reply = { status, headers, look, text: "", isCut: false, bytes: 0, content: null };
  show(reply);
  const reader = body?.getReader();
  try {
    for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
      chunks.push(next.value);
      const text = isText(look) ? reply.text + decoder.decode(next.value, { stream: true }) : "";
      const isCut = reply.isCut || text.length > SHOWN_CHARS;
      reply = { ...reply, text: text.slice(-SHOWN_CHARS), isCut, bytes: reply.bytes + next.value.length };
      show(reply);
      if (reply.bytes <= endpointLimits.pageResponseBytes) continue;
      await reader?.cancel();
      throw new RangeError("The response is too large for this page. Fetch it with the code below.");
    }
  } finally {
    // A blob has this page's origin, so none gets a type that a browser would run.
    const type = isText(look) || look === "file" ? "application/octet-stream" : (headers.get("content-type") ?? "");
    show({ ...reply, content: new Blob(chunks, { type: type.split(/[;,]/)[0] ?? "" }) });
  }
}

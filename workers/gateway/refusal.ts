import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { OPEN_TO_ALL_ORIGINS } from "./cors";

/** An answer of the gateway's own. */
export interface Refusal {
  status: number;
  message: string;
  /** For members only, since it may show code. */
  detail?: string | undefined;
  retryAfterSeconds?: number;
  /** Where a member who is not signed in here can do so. */
  signInUrl?: string;
}

export const isNavigation = ({ method, headers }: IncomingMessage): boolean =>
  method === "GET" && headers.upgrade === undefined && (headers.accept ?? "").includes("text/html");

export const asText = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

const STYLE = `:root{color-scheme:light dark}body{font:15px/1.5 system-ui,sans-serif;max-width:36rem;margin:20vh auto;padding:0 1rem}
h1{font-size:1.25rem}pre{white-space:pre-wrap;font-size:13px}`;

function asPage({ status, message, detail, signInUrl }: Refusal): string {
  const title = STATUS_CODES[status];
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${title}</title><style>${STYLE}</style><main><h1>${title}</h1><p>${asText(message)}</p>
${detail ? `<pre>${asText(detail)}</pre>` : ""}${signInUrl ? `<p><a href="${asText(signInUrl)}">Sign in as a member</a></p>` : ""}</main>`;
}

export function refusalAnswer(refusal: Refusal, isPage: boolean): { headers: string[]; body: Buffer } {
  const { status, message, detail, retryAfterSeconds } = refusal;
  const body = Buffer.from(isPage ? asPage(refusal) : JSON.stringify({ message, detail }));
  const headers = [
    ...["Content-Type", isPage ? "text/html; charset=utf-8" : "application/json"],
    ...["Content-Length", String(body.length), "Cache-Control", "no-store", "X-Content-Type-Options", "nosniff"],
    ...OPEN_TO_ALL_ORIGINS,
    ...(retryAfterSeconds === undefined ? [] : ["Retry-After", String(Math.max(1, Math.ceil(retryAfterSeconds)))]),
    ...(status === 401 ? ["WWW-Authenticate", "Bearer"] : []),
  ];
  return { headers, body };
}

export function refuse(response: ServerResponse, refusal: Refusal): void {
  const { headers, body } = refusalAnswer(refusal, isNavigation(response.req));
  response.writeHead(refusal.status, headers).end(body);
}

export function redirect(response: ServerResponse, status: number, location: string, headers: string[] = []): void {
  const own = ["Location", location, "Cache-Control", "no-store", "Content-Length", "0", ...OPEN_TO_ALL_ORIGINS];
  response.writeHead(status, [...own, ...headers]).end();
}

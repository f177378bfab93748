// Serves the page of app/_share below each endpoint of a function.
import { randomBytes } from "node:crypto";
import { readFile, stat } from "node:fs/promises";
import { extname, join } from "node:path";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { type About, PAGE_PATH } from "../../protocol/endpoints/page";
import { asText, refuse } from "./refusal";
import type { Visit } from "./visit";

const FILES_PATH = `${PAGE_PATH}/`;
const TYPES: Record<string, string> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".woff2": "font/woff2",
  ".svg": "image/svg+xml",
};

/** Users' code answers on the same origin, so `'self'` would not do for scripts and styles. */
const policyWith = (nonce: string): string =>
  [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src 'nonce-${nonce}'`,
    "font-src 'self'",
    "img-src 'self' blob:",
    "media-src blob:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");

/** Browsers heed it only where they trust the connection, and complain elsewhere. */
const openerPolicyFor = ({ scheme, host }: Visit) =>
  scheme === "https" || /^(127\.0\.0\.1|\[::1\]|(.+\.)?localhost)(:\d+)?$/.test(host)
    ? { "Cross-Origin-Opener-Policy": "noopener-allow-popups" }
    : {};

function sendPage(visit: Visit, needsKey: boolean): void {
  const { response, endpoint } = visit;
  const { label, title, access, target } = endpoint;
  const takesOnlyJobs = target.kind === "function" && target.web === null;
  // A stranger is not told the names of its app and its function.
  const about: About = { title: needsKey ? label : title, access, takesOnlyJobs, needsKey };
  const nonce = randomBytes(16).toString("base64");
  response.writeHead(200, {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": policyWith(nonce),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    // Another endpoint's page on this origin could otherwise open this one, and read a key as it is typed.
    ...openerPolicyFor(visit),
  });
  response.end(`<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="robots" content="noindex"><title>${asText(about.title)}</title><link rel="icon" href="page/icon.svg">
<link rel="stylesheet" href="page/main.css" nonce="${nonce}"><script src="page/main.js" nonce="${nonce}" defer></script>
<div data-about="${asText(JSON.stringify(about))}"></div><noscript>This page needs JavaScript.</noscript>`);
}

async function sendFile({ request, response, path }: Visit, dir: string): Promise<void> {
  const name = path.slice(FILES_PATH.length);
  const type = /^[\w-]+\.\w+$/.test(name) && TYPES[extname(name)];
  const file = join(dir, `${name}.gz`);
  const stats = type && (await stat(file).catch(() => null));
  if (!stats) return refuse(response, { status: 404, message: "There is nothing at this address." });
  const headers = {
    "Content-Type": type,
    "Cache-Control": "no-cache",
    Vary: "Accept-Encoding",
    ETag: `W/"${stats.mtimeMs}"`,
  };
  if (request.headers["if-none-match"] === headers.ETag) return void response.writeHead(304, headers).end();
  const packed = await readFile(file);
  if (/\bgzip\b/.test(request.headers["accept-encoding"] ?? ""))
    response.writeHead(200, { ...headers, "Content-Encoding": "gzip" }).end(packed);
  else response.writeHead(200, headers).end(await promisify(gunzip)(packed));
}

/** False if the request is for something else, or is to be turned away. The page's files are the same for all. */
export function servePage(visit: Visit, isLetIn: boolean, dir: string): boolean {
  const { request, response, endpoint, path, upgradeHead } = visit;
  if (!path.startsWith(PAGE_PATH) || upgradeHead || !["GET", "HEAD"].includes(request.method ?? "")) return false;
  if (endpoint.target.kind === "port") return false;
  if (path === PAGE_PATH && (isLetIn || endpoint.access === "key")) sendPage(visit, !isLetIn);
  else if (path.startsWith(FILES_PATH)) sendFile(visit, dir).catch(() => response.destroy());
  else return false;
  return true;
}

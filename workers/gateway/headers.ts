// What changes in a message on its way through. Headers are flat lists of names and values.
import { KEY_HEADER } from "../../protocol/endpoints/page";
import { OPEN_TO_ALL_ORIGINS } from "./cors";
import type { Address } from "./directory";
import type { Visit } from "./visit";

/** RFC 9110, 7.6.1. */
const HOP_BY_HOP = [
  ...["connection", "keep-alive", "proxy-authenticate", "proxy-authorization", "proxy-connection"],
  ...["te", "trailer", "transfer-encoding", "upgrade"],
];
const NOT_FOR_APPS = new Set([...HOP_BY_HOP, "host", "expect", "forwarded", "x-real-ip", KEY_HEADER]);
/** These reach beyond one endpoint, to others or to the app on the same host. */
const NOT_FOR_CALLERS = new Set([
  ...HOP_BY_HOP,
  ...["alt-svc", "clear-site-data", "service-worker-allowed", "strict-transport-security"],
]);
/** WSGI takes an underscore for a dash. */
const THE_GATEWAYS_TO_SAY = /^x[-_](forwarded|warmcell)[-_]|^x_real_ip$/;
/** A cookie without a name is sent back as its value alone, which can look like any other. */
const WARMCELL_COOKIE = /^[\s=]*(__secure-|__host-)?warmcell-/i;
const LOOPBACK = /^(localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1?\])$/;

const namedIn = (connection: string | undefined): string[] =>
  connection === undefined || connection === "keep-alive" ? [] : connection.toLowerCase().split(/\s*,\s*/);

export function requestHeaders({ request, host, scheme, prefix, from, hidesAuthorization }: Visit): string[] {
  const { rawHeaders } = request;
  const ofThisHop = namedIn(request.headers.connection);
  const headers = ["Host", host];
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const [name, value] = [rawHeaders[at] as string, rawHeaders[at + 1] as string];
    const lower = name.toLowerCase();
    if (NOT_FOR_APPS.has(lower) || ofThisHop.includes(lower) || THE_GATEWAYS_TO_SAY.test(lower)) continue;
    if (lower === "cookie") {
      const own = value.split(";").filter((cookie) => !WARMCELL_COOKIE.test(cookie));
      if (own.length > 0) headers.push(name, own.join(";").trim());
    } else if (lower !== "authorization" || !hidesAuthorization) headers.push(name, value);
  }
  headers.push("X-Forwarded-For", from, "X-Forwarded-Proto", scheme, "X-Forwarded-Host", host);
  if (prefix) headers.push("X-Forwarded-Prefix", prefix);
  return headers;
}

/** An app that knows its prefix has put it there already. */
const below = (prefix: string, path: string): string =>
  path.startsWith(prefix) && /^($|[/?#])/.test(path.slice(prefix.length)) ? path : prefix + path;

/** `port` is the one that the app listens on, if it does. */
function locationFor(location: string, { prefix, scheme, host }: Address, port: number | undefined): string {
  if (/^\/(?![/\\])/.test(location)) return below(prefix, location);
  if (!/^https?:/i.test(location) || !URL.canParse(location)) return location;
  const url = new URL(location);
  const isOwn = url.host === host.toLowerCase() || (LOOPBACK.test(url.hostname) && Number(url.port || 80) === port);
  return isOwn ? `${scheme}://${host}${below(prefix, url.pathname + url.search + url.hash)}` : location;
}

/** Keeps it to its own endpoint. A `__Host-` cookie is refused by browsers with any other path than `/`. */
function cookieFor(cookie: string, prefix: string): string {
  const [pair = "", ...attributes] = cookie.split(";");
  const kept = attributes.filter((attribute) => !/^\s*domain\s*=/i.test(attribute));
  if (!prefix || /^\s*__host-/i.test(pair)) return [pair, ...kept].join(";");
  const pathOf = (attribute: string): string | undefined => /^\s*path\s*=\s*(\/.*?)\s*$/i.exec(attribute)?.[1];
  const path = kept.map(pathOf).findLast(Boolean);
  if (path === undefined) return [pair, ...kept].join(";");
  return [pair, ...kept.filter((one) => !pathOf(one)), ` Path=${below(prefix, path === "/" ? "" : path)}`].join(";");
}

export interface Rewriting {
  port?: number | undefined;
  /** It is readable from any origin, unless the app has a rule of its own. */
  opensToAll: boolean;
}

export function responseHeaders(raw: Buffer[], address: Address, { port, opensToAll }: Rewriting): string[] {
  const texts = raw.map((part) => part.toString("latin1"));
  const connectionAt = texts.findIndex((text, at) => at % 2 === 0 && text.length === 10 && /^connection$/i.test(text));
  const ofThisHop = connectionAt < 0 ? [] : namedIn(texts[connectionAt + 1]);
  const headers: string[] = [];
  let hasRule = false;
  let length: string[] = [];
  for (let at = 0; at < texts.length; at += 2) {
    const [name, value] = [texts[at] as string, texts[at + 1] as string];
    const lower = name.toLowerCase();
    if (NOT_FOR_CALLERS.has(lower) || ofThisHop.includes(lower)) continue;
    hasRule ||= lower === "access-control-allow-origin";
    if (lower === "location") headers.push(name, locationFor(value, address, port));
    else if (lower === "content-length") length = [name, value];
    else if (lower !== "set-cookie") headers.push(name, value);
    else if (!WARMCELL_COOKIE.test(value)) headers.push(name, cookieFor(value, address.prefix));
  }
  if (opensToAll && !hasRule) headers.push(...OPEN_TO_ALL_ORIGINS);
  // Once Node has seen a length, it garbles or refuses a Content-Disposition that is not ASCII.
  headers.push(...length);
  return headers;
}

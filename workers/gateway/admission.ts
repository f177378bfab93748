// Who a request is from, and whether they may call its endpoint.
import { createHmac, hash as digest, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { parse as parseCookies, serialize as serializeCookie } from "cookie";
import { KEY_HEADER } from "../../protocol/endpoints/page";
import { LINK_PARAMETER } from "../../protocol/endpoints/web";
import {
  type MemberCredential,
  PASS_PREFIXES,
  type Pass,
  type PublishedEndpoint,
  ticketText,
} from "../../protocol/link/gateway";
import type { Address, Index } from "./directory";

export type Credential = MemberCredential | Pass;

export interface Caller {
  /** Null for a stranger. */
  credential: Credential | null;
  /** The Authorization header is for Warmcell, whether or not it is any good here. */
  hidesAuthorization: boolean;
  /** From the query. */
  linkSecret: string | null;
}

export const isMember = (credential: Credential | null): credential is MemberCredential =>
  credential !== null && "workspaceIds" in credential;

const hashOf = (secret: string): string => digest("sha256", secret);
const isPassSecret = (secret: string): boolean => Object.values(PASS_PREFIXES).some((one) => secret.startsWith(one));
const cookieNameOf = ({ id }: PublishedEndpoint): string => `warmcell-pass-${id}`;

function ifValid<C extends Credential>(credential: C | undefined, endpoint: PublishedEndpoint, now: number): C | null {
  if (!credential || (credential.expiresAt ?? Infinity) <= now) return null;
  if (!isMember(credential)) return credential;
  // What listens on a port may run code there, which a viewer must not.
  const allowed = endpoint.target.kind === "port" ? credential.editableIds : credential.workspaceIds;
  return allowed.includes(endpoint.workspaceId) ? credential : null;
}

function passOf(secret: string | null | undefined, endpoint: PublishedEndpoint, now: number): Pass | null {
  const wanted = secret && hashOf(secret);
  return wanted
    ? ifValid(
        endpoint.passes.find(({ hash }) => hash === wanted),
        endpoint,
        now,
      )
    : null;
}

const signatureOf = (session: MemberCredential, endpoint: PublishedEndpoint, expiresAt: number): string =>
  createHmac("sha256", session.hash)
    .update(ticketText(session.id, endpoint.id, expiresAt))
    .digest("hex");

/** A ticket stands for a member's session on a host that the app's cookie does not reach. */
export function holderOf(
  ticket: string,
  endpoint: PublishedEndpoint,
  index: Index,
  now: number,
): MemberCredential | null {
  const [, id = "", expiresAt = "", signature = ""] = /^(.+)\.(\d{1,15})\.([0-9a-f]{64})$/.exec(ticket) ?? [];
  const session = ifValid(index.memberById(id), endpoint, now);
  if (!session || Number(expiresAt) <= now) return null;
  const expected = signatureOf(session, endpoint, Number(expiresAt));
  return timingSafeEqual(Buffer.from(expected), Buffer.from(signature)) ? session : null;
}

export function lastingTicket(session: MemberCredential, endpoint: PublishedEndpoint): string {
  const expiresAt = session.expiresAt ?? 0;
  return `${session.id}.${expiresAt}.${signatureOf(session, endpoint, expiresAt)}`;
}

/** The header that keeps a ticket or a link's secret in the browser. */
export function passCookie(value: string, { expiresAt }: Credential, { endpoint, prefix, scheme }: Address): string[] {
  const rules = { path: prefix || "/", httpOnly: true, sameSite: "lax", secure: scheme === "https" } as const;
  const expiry = expiresAt === null ? {} : { expires: new Date(expiresAt) };
  return ["Set-Cookie", serializeCookie(cookieNameOf(endpoint), value, { ...rules, ...expiry })];
}

/** Another page of the same site gets the cookies sent too, and must not act with them. */
function mayUseCookies({ headers }: IncomingMessage, host: string): boolean {
  const { origin, "sec-fetch-site": site = "none", "sec-fetch-mode": mode } = headers;
  if (origin !== undefined) return URL.canParse(origin) && new URL(origin).host === host.toLowerCase();
  return site === "none" || site === "same-origin" || mode === "navigate";
}

function byCookie(request: IncomingMessage, { endpoint, host }: Address, index: Index, now: number): Credential | null {
  const { cookie } = request.headers;
  if (!cookie?.includes("warmcell-") || !mayUseCookies(request, host)) return null;
  const cookies = parseCookies(cookie);
  for (const [name, value = ""] of Object.entries(cookies)) {
    const session = name.endsWith(".session_token") ? index.memberByHash(hashOf(value.split(".")[0] ?? "")) : undefined;
    if (session?.kind === "session" && ifValid(session, endpoint, now)) return session;
  }
  const own = cookies[cookieNameOf(endpoint)];
  return own ? (holderOf(own, endpoint, index, now) ?? passOf(own, endpoint, now)) : null;
}

export function identify(request: IncomingMessage, address: Address, index: Index, now: number): Caller {
  const { endpoint, query } = address;
  const { authorization, [KEY_HEADER]: key } = request.headers;
  const bearer = authorization && /^(?:bearer|token)\s+(.+)$/i.exec(authorization)?.[1];
  const token = bearer ? index.memberByHash(hashOf(bearer)) : undefined;
  const linkSecret = query.includes(LINK_PARAMETER) ? new URLSearchParams(query).get(LINK_PARAMETER) : null;
  const credential =
    (token?.kind === "token" ? ifValid(token, endpoint, now) : null) ??
    passOf(key?.toString(), endpoint, now) ??
    passOf(bearer, endpoint, now) ??
    passOf(linkSecret, endpoint, now) ??
    byCookie(request, address, index, now);
  return { credential, hidesAuthorization: token !== undefined || isPassSecret(bearer ?? ""), linkSecret };
}

/** Also for a request that was let in earlier, under a later directory. */
export function mayCall(
  credential: Credential | null,
  endpoint: PublishedEndpoint,
  index: Index,
  now: number,
): boolean {
  if (endpoint.access === "public") return true;
  if (!credential) return false;
  const { id, hash } = credential;
  const known = isMember(credential) ? index.memberByHash(hash) : endpoint.passes.find((pass) => pass.id === id);
  return ifValid(known, endpoint, now) !== null;
}

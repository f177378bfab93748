import type { IncomingMessage, ServerResponse } from "node:http";
import { LINK_PARAMETER } from "../../protocol/endpoints/web";
import type { Caller } from "./admission";
import type { Address } from "./directory";

/** A request, with what the gateway has found out about it. */
export interface Visit extends Address, Caller {
  request: IncomingMessage;
  response: ServerResponse;
  /** What has followed a request for a WebSocket. Null for any other. */
  upgradeHead: Buffer | null;
}

/** The rest stays as it was written. */
export function queryWithoutLink({ query, linkSecret }: Visit): string {
  if (linkSecret === null) return query;
  const pairs = query.slice(1).split("&");
  const kept = pairs.filter((pair) => !new URLSearchParams(pair).has(LINK_PARAMETER));
  return kept.length > 0 ? `?${kept.join("&")}` : "";
}

/** Of a path below the endpoint, for this caller. */
export function urlFor({ scheme, host, prefix, linkSecret }: Visit, path: string): string {
  const query = linkSecret === null ? "" : `?${new URLSearchParams({ [LINK_PARAMETER]: linkSecret })}`;
  return `${scheme}://${host}${prefix}${path}${query}`;
}

/** RFC 7240. */
export const prefersAsync = ({ headers: { prefer } }: IncomingMessage): boolean =>
  prefer !== undefined && /(^|,)\s*respond-async\s*($|[,;])/i.test(String(prefer));

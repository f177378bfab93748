import type { IncomingMessage, ServerResponse } from "node:http";

/** Browsers send no cookie under this rule, so another site can do only what its own key or token allows. */
export const OPEN_TO_ALL_ORIGINS = ["Access-Control-Allow-Origin", "*", "Access-Control-Expose-Headers", "*"];

export const isPreflight = ({ method, headers }: IncomingMessage): boolean =>
  method === "OPTIONS" && headers.origin !== undefined && headers["access-control-request-method"] !== undefined;

/** A preflight has no credentials, so it must not reach a replica. It does not make the response readable. */
export function allowPreflight(response: ServerResponse): void {
  const { "access-control-request-method": method, "access-control-request-headers": headers } = response.req.headers;
  response.writeHead(204, {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Methods": method,
    ...(headers && { "Access-Control-Allow-Headers": headers }),
    "Access-Control-Max-Age": "7200",
    Vary: "Access-Control-Request-Method, Access-Control-Request-Headers",
  });
  response.end();
}

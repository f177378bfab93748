// How a browser gets its cookie for an endpoint.
import { ENTER_PATH } from "../../protocol/link/gateway";
import { holderOf, lastingTicket, passCookie } from "./admission";
import type { Index } from "./directory";
import { isNavigation, redirect, refuse } from "./refusal";
import { queryWithoutLink, type Visit } from "./visit";

const NEEDS = {
  private: "This endpoint is private. Sign in, or send a member's API token as `Authorization: Bearer`.",
  key: "This endpoint needs a valid key, sent as `Authorization: Bearer`.",
  link: "This endpoint opens only by a link that has not expired or been revoked. Ask for a new one.",
  public: "",
};

/** A browser at a private endpoint is sent to the app, which knows whether it is signed in. */
export function turnAway(visit: Visit, { appUrl }: Index): void {
  const { request, response, endpoint, path, linkSecret } = visit;
  const next = new URLSearchParams({ next: (path || "/") + queryWithoutLink(visit) });
  const signInUrl = `${appUrl}${ENTER_PATH.replace(":endpointId", endpoint.id)}?${next}`;
  if (endpoint.access === "private" && isNavigation(request) && linkSecret === null) redirect(response, 303, signInUrl);
  else refuse(response, { status: 401, message: NEEDS[linkSecret === null ? endpoint.access : "link"], signInUrl });
}

/** Where the app sends it back to, with a ticket that is good for a minute. */
export function redeemTicket(visit: Visit, index: Index, now: number): void {
  const { response, endpoint, query, scheme, host, prefix } = visit;
  const given = new URLSearchParams(query);
  const session = holderOf(given.get("ticket") ?? "", endpoint, index, now);
  if (!session)
    return void refuse(response, { status: 401, message: "That sign-in has expired. Open the link again." });
  const next = given.get("next") ?? "";
  const url = `${scheme}://${host}${prefix}${/^\/[!-~]*$/.test(next) ? next : "/"}`;
  redirect(response, 303, url, passCookie(lastingTicket(session, endpoint), session, visit));
}

/** Moves a link's secret from the address into a cookie, where the page's own requests have it and its code does not. */
export function pocketLink(visit: Visit): boolean {
  const { request, response, credential, linkSecret, scheme, host, prefix, path } = visit;
  if (linkSecret === null || !credential || !isNavigation(request)) return false;
  const url = `${scheme}://${host}${prefix}${path}${queryWithoutLink(visit)}`;
  redirect(response, 303, url, credential.kind === "link" ? passCookie(linkSecret, credential, visit) : []);
  return true;
}

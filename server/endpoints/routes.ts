import { createHmac } from "node:crypto";
import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { ENTER_PATH, TICKET_PATH, ticketText } from "../../protocol/link/gateway";
import { hashToken } from "../auth/tokens";
import { redirect } from "../http/messages";
import type { Route } from "../http/route";
import type { Services } from "../services";

/** It is in an address, which proxies log. */
const TICKET_MS = 60_000;

/** Sends a member's browser on to an endpoint, with a ticket that opens that one alone. */
export const endpointRoutes = ({ db, sessions, endpoints }: Services): Route[] => [
  {
    method: "GET",
    path: ENTER_PATH,
    access: "anyone",
    async handle({ request, response, url, param }) {
      const session = await sessions.of(request.headers);
      if (!session) return redirect(response, "/sign-in");
      const workspace = { members: { some: { userId: session.userId } } };
      const endpoint = await db.endpoint.findFirst({ where: { id: recordId.parse(param("endpointId")), workspace } });
      if (!endpoint) throw new WarmcellError("not-found", "There is no such endpoint in your workspace.");
      const asViewer = { userId: session.userId, workspaceId: endpoint.workspaceId, role: "viewer" } as const;
      if (endpoint.port !== null && (await db.member.count({ where: asViewer })))
        throw new WarmcellError("forbidden", "A viewer cannot open a private tunnel. Ask an editor for a link.");
      const expiresAt = Date.now() + TICKET_MS;
      const text = ticketText(session.id, endpoint.id, expiresAt);
      const ticket = `${session.id}.${expiresAt}.${createHmac("sha256", hashToken(session.token)).update(text).digest("hex")}`;
      const query = new URLSearchParams({ ticket, next: url.searchParams.get("next") ?? "/" });
      redirect(response, `${endpoints.urlOf(endpoint.label)}${TICKET_PATH}?${query}`);
    },
  },
];

import type { IncomingMessage } from "node:http";
import { WarmcellError } from "../../protocol/errors";
import type { Database } from "../db/client";
import { type Addresses, isOwnHost, isOwnOrigin } from "./origins";
import type { Sessions } from "./sessions";
import { userOfToken } from "./tokens";

const changesState = ({ method, headers }: IncomingMessage): boolean =>
  headers.upgrade !== undefined || (method !== "GET" && method !== "HEAD");

/** True as well where the browser does not say. */
const isOwnFetch = ({ headers }: IncomingMessage): boolean =>
  (headers["sec-fetch-site"] ?? "same-origin") === "same-origin" && (headers["sec-fetch-dest"] ?? "empty") === "empty";

export type Admission = Pick<Gate, "checkSource" | "identify">;

/** Decides where a request comes from, and from whom. */
export class Gate {
  constructor(
    private readonly db: Database,
    private readonly sessions: Sessions,
    private readonly addresses: Addresses,
  ) {}

  checkSource(request: IncomingMessage): void {
    const { host, origin } = request.headers;
    if (!isOwnHost(host, this.addresses)) {
      throw new WarmcellError(
        "forbidden",
        "This server is not known by that name. Start it with --public-url to add one.",
      );
    }
    if (changesState(request) && origin !== undefined && !isOwnOrigin(origin, host, this.addresses)) {
      throw new WarmcellError("forbidden", "Requests from other sites are refused.");
    }
  }

  /** `queryToken` is for Jupyter's clients, which cannot set a header on a WebSocket. */
  async identify(request: IncomingMessage, queryToken: string | null = null): Promise<string | null> {
    const { authorization, origin } = request.headers;
    const token = /^(?:bearer|token)\s+(.+)$/i.exec(authorization ?? "")?.[1] ?? queryToken;
    if (token !== null) return userOfToken(this.db, token);
    // A browser always names the origin of such a request, so a cookie without one proves nothing.
    if (changesState(request) && origin === undefined) return null;
    // Some queries do things, and a page on another port could ask for one as an image.
    if (request.url?.includes("/api/trpc/") && !isOwnFetch(request)) return null;
    return (await this.sessions.of(request.headers))?.userId ?? null;
  }
}

import { type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { hasCode, WarmcellError } from "../../protocol/errors";
import type { Admission } from "../auth/gate";
import { asWarmcellError, httpStatus, sendJson } from "./messages";
import { matchPath, type Route, type SocketRoute, type Visit } from "./route";

/** Every request and socket passes through here, so none can skip its route's access rule. */
async function admit<R extends Route | SocketRoute>(
  gate: Admission,
  routes: R[],
  request: IncomingMessage,
): Promise<[R, Visit]> {
  const url = new URL(`http://warmcell${request.url?.startsWith("/") ? request.url : "/"}`);
  for (const route of routes) {
    const params = matchPath(route.path, url.pathname);
    if (!params) continue;
    if (route.access !== "probe") gate.checkSource(request);
    const isOpen = route.access === "probe" || route.access === "anyone";
    const userId = isOpen
      ? ""
      : await gate.identify(request, route.access === "jupyter" ? url.searchParams.get("token") : null);
    if (userId === null) {
      // Jupyter Server answers 403, and its clients look for that.
      throw new WarmcellError(
        route.access === "jupyter" ? "forbidden" : "unauthenticated",
        "Sign in, or send an API token.",
      );
    }
    return [route, { request, url, userId, param: (name) => decodeURIComponent(params[name] ?? "") }];
  }
  throw new WarmcellError("not-found", "There is nothing at this address.");
}

/** Takes over from `listenWhileStarting`. */
export function serve(server: Server, gate: Admission, routes: Route[], sockets: SocketRoute[]): void {
  server.removeAllListeners("request");
  server.on("request", async (request: IncomingMessage, response: ServerResponse) => {
    response.setHeader("X-Content-Type-Options", "nosniff");
    response.setHeader("Referrer-Policy", "same-origin");
    response.setHeader("Cross-Origin-Resource-Policy", "same-origin");
    try {
      // A link preview sends HEAD, and must not use up a sign-in link.
      const method = request.method === "HEAD" && !request.url?.startsWith("/sign-in/link") ? "GET" : request.method;
      const [route, visit] = await admit(
        gate,
        routes.filter((candidate) => candidate.method === method),
        request,
      );
      await route.handle({ ...visit, response });
    } catch (thrown) {
      if (response.headersSent || hasCode(thrown, "ECONNRESET", "ERR_STREAM_PREMATURE_CLOSE"))
        return void response.destroy();
      const { code, message } = asWarmcellError(thrown);
      sendJson(response, httpStatus[code], { message });
    }
  });

  server.on("upgrade", async (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    socket.on("error", () => {});
    try {
      const [route, visit] = await admit(gate, sockets, request);
      await route.upgrade({ ...visit, socket, head });
    } catch (thrown) {
      const { code, message } = asWarmcellError(thrown);
      const status = httpStatus[code];
      socket.end(
        `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\n${message}`,
      );
    }
  });
}

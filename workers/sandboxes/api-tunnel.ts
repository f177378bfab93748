import { request } from "node:http";
import type { Socket } from "node:net";
import { pipeline } from "node:stream";
import type { ApiAccess } from "../../protocol/sandbox/launch";

/** The agent knows this name too. */
export const API_SOCKET = "api.sock";

const AWAY = "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";

/** Carries a connection from a sandbox to the server, and says whose it is. So no sandbox holds a token. */
export function tunnelToServer(
  socketPath: string,
  { workspaceId, scope }: ApiAccess,
  sandboxId: string,
  inside: Socket,
): void {
  request({ socketPath, method: "CONNECT", path: `${workspaceId}:${scope}:${sandboxId}`, agent: false })
    .on("connect", (_response, server) => pipeline(inside, server, inside, () => server.destroy()))
    .on("error", () => inside.resume().end(AWAY))
    .end();
}

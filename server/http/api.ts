import { setTimeout as sleep } from "node:timers/promises";
import type { AnyTRPCRouter } from "@trpc/server";
import { nodeHTTPRequestHandler } from "@trpc/server/adapters/node-http";
import { getWSConnectionHandler } from "@trpc/server/adapters/ws";
import { WebSocketServer } from "ws";
import { KiB, limits } from "../../protocol/limits";
import type { Services } from "../services";
import { keepAlive } from "./keep-alive";
import type { Route, SocketRoute } from "./route";

const CONGESTED_BYTES = 256 * KiB;

/** tRPC, over HTTP for programs and over a WebSocket for the page. */
export function apiRoutes(services: Services, router: AnyTRPCRouter): { routes: Route[]; socket: SocketRoute } {
  const handle: Route["handle"] = ({ request, response, userId, param }) =>
    nodeHTTPRequestHandler({
      router,
      req: request,
      res: response,
      path: param("procedure"),
      maxBodySize: limits.apiMessageBytes,
      createContext: () => ({ ...services, userId, drained: async () => {} }),
    });
  const wss = new WebSocketServer({ noServer: true, maxPayload: limits.apiMessageBytes });

  return {
    routes: (["GET", "POST"] as const).map((method) => ({
      method,
      path: "/api/trpc/:procedure",
      access: "member",
      handle,
    })),
    socket: {
      path: "/api/trpc",
      access: "member",
      upgrade: ({ request, socket, head, userId }) =>
        wss.handleUpgrade(request, socket, head, (client) => {
          const drained = async (): Promise<void> => {
            while (client.readyState === client.OPEN && client.bufferedAmount > CONGESTED_BYTES) await sleep(20);
          };
          keepAlive(client);
          getWSConnectionHandler({ wss, router, createContext: () => ({ ...services, userId, drained }) })(
            client,
            request,
          );
        }),
    },
  };
}

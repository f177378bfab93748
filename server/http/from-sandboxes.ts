import { createServer } from "node:http";
import type { Duplex } from "node:stream";
import type { ApiAccess } from "../../protocol/sandbox/launch";
import type { Admission } from "../auth/gate";
import type { Pool } from "../pool/pool";
import { sandboxUser } from "../projects/access";
import { serve } from "./dispatch";
import type { Route, SocketRoute } from "./route";

type Offer = { routes: Route[]; sockets: SocketRoute[] };

const sandboxIds = new WeakMap<Duplex, string>();

/** By the worker's word. Null for a connection from anywhere else. */
export const sandboxBehind = (socket: Duplex): string | null => sandboxIds.get(socket) ?? null;

/** Answers the connections that the worker carries out of sandboxes, with only what each one's scope offers. */
export function serveSandboxes(pool: Pool, offers: Record<ApiAccess["scope"], Offer>): void {
  const users = new WeakMap<Duplex, string>();
  const admission: Admission = { checkSource() {}, identify: async ({ socket }) => users.get(socket) ?? null };
  const serverOf = ({ routes, sockets }: Offer) => {
    const server = createServer({ requestTimeout: 0 });
    serve(server, admission, routes, sockets);
    return server;
  };
  const servers = { workspace: serverOf(offers.workspace), blobs: serverOf(offers.blobs) };
  pool.on("tunnel", ({ workspaceId, scope }, sandboxId, socket) => {
    sandboxIds.set(socket, sandboxId);
    users.set(socket, sandboxUser(workspaceId));
    servers[scope].emit("connection", socket);
  });
}

import { once } from "node:events";
import { chmodSync, closeSync, mkdirSync, openSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";

/** A sandbox must not be able to use up the worker's file descriptors. */
const MAX_CONNECTIONS = 256;

export interface LinkSocket {
  /** Ends its connections too. */
  close(): Promise<void>;
}

/** Listens in a sandbox's link folder, which only that sandbox sees. That is what authenticates whoever dials. */
export async function listenInside(
  dir: string,
  name: string,
  accept: (socket: Socket) => void,
  most = MAX_CONNECTIONS,
): Promise<LinkSocket> {
  mkdirSync(dir, { recursive: true });
  const folder = openSync(dir, "r");
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    accept(socket);
  });
  server.maxConnections = most;
  // Binding through a descriptor avoids the 108-byte limit on a socket's path.
  const path = `/proc/self/fd/${folder}/${name}`;
  rmSync(path, { force: true });
  await once(server.listen({ path, backlog: most }), "listening");
  // The folders above keep the host's other users out.
  chmodSync(path, 0o666);
  return {
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((closed) => server.close(closed));
      closeSync(folder);
    },
  };
}

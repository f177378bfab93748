import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { endpointLimits } from "../../protocol/endpoints/limits";

/** Takes the gateway's port, apart from the app's origin. Callers are turned away until a `Gateway` has taken over. */
export async function listenForLinks(host: string, port: number): Promise<Server> {
  const patience = { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 75_000 };
  const server = createServer({ ...patience, maxHeaderSize: endpointLimits.headerBytes }, (_request, response) => {
    response.writeHead(503, { "Content-Type": "application/json", "Retry-After": "1", Connection: "close" });
    response.end(JSON.stringify({ message: "The gateway is starting." }));
  });
  await once(server.listen({ port, host, backlog: 4_096 }), "listening");
  return server;
}

import { type IncomingMessage, type Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";

function headOf(firstLine: string, headers: string[]): Buffer {
  const lines = headers.flatMap((name, at) => (at % 2 === 0 ? `${name}: ${headers[at + 1]}` : []));
  return Buffer.from([firstLine, ...lines, "", ""].join("\r\n"), "latin1");
}

/** Java's client and `curl --http2` offer HTTP/2 this way. The request is read again without the offer. */
export function declineUpgrade(server: Server, request: IncomingMessage, socket: Socket, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const others = rawHeaders.filter((_text, at) => rawHeaders[at - (at % 2)]?.toLowerCase() !== "upgrade");
  socket.unshift(Buffer.concat([headOf(`${method} ${url} HTTP/${httpVersion}`, others), head]));
  server.emit("connection", socket);
}

/** For any answer to a request for a WebSocket but its acceptance. */
export function responseOn(request: IncomingMessage, socket: Socket): ServerResponse {
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  socket.on("error", () => {}).on("end", () => socket.destroySoon());
  socket.on("drain", () => response.emit("drain"));
  response.assignSocket(socket);
  return response.on("finish", () => socket.destroySoon());
}

/** Accepts the WebSocket. Its frames pass unread, and the end of one side is the other's. */
export function joinSockets(caller: Socket, head: Buffer, app: Duplex, headers: string[]): void {
  caller.write(
    headOf("HTTP/1.1 101 Switching Protocols", ["Connection", "Upgrade", "Upgrade", "websocket", ...headers]),
  );
  if (head.length > 0) app.write(head);
  app.on("error", () => {}).on("close", () => caller.destroySoon());
  caller.on("close", () => app.end(() => app.destroy()));
  caller.pipe(app).pipe(caller);
}

import { type WebSocket, WebSocketServer } from "ws";
import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { CLIENT_LINK_PATH, fromClient } from "../../protocol/link/client";
import { decodeFrame, encodeFrame, MAX_FRAME_BYTES } from "../../protocol/link/frame";
import { sandboxBehind } from "../http/from-sandboxes";
import { keepAlive } from "../http/keep-alive";
import { asWarmcellError } from "../http/messages";
import type { SocketRoute } from "../http/route";
import { requireWorkspace } from "../projects/access";
import type { Services } from "../services";
import { clientKey } from "./clients";
import type { LinkContext } from "./method";
import { linkMethods } from "./methods";

const INVALID_DATA = 1007;
/** Each may be a wait, such as for a queue. */
const MAX_REQUESTS = 50_000;

function attach(socket: WebSocket, link: Omit<LinkContext, "signal">): void {
  const requests = new Map<number, AbortController>();
  const connection = new AbortController();
  const run = async (method: string, params: unknown, payload: Uint8Array, signal: AbortSignal) => {
    const handle = linkMethods.get(method);
    if (!handle) throw new WarmcellError("invalid", `This server does not know ${method}. Install its own package.`);
    if (requests.size > MAX_REQUESTS)
      throw new WarmcellError("too-large", `A program may wait for ${MAX_REQUESTS} things at once.`);
    return handle({ ...link, signal }, params, payload);
  };
  const answer = async (id: number, method: string, params: unknown, payload: Uint8Array): Promise<void> => {
    const waiting = new AbortController();
    requests.set(id, waiting);
    try {
      const answered = await run(method, params, payload, waiting.signal);
      socket.send(encodeFrame({ type: "reply", id, result: answered.result }, answered.payload));
    } catch (thrown) {
      if (waiting.signal.aborted) return;
      const { code, message } = asWarmcellError(thrown);
      socket.send(encodeFrame({ type: "reply", id, error: { code, message } }));
    } finally {
      requests.delete(id);
    }
  };

  keepAlive(socket);
  socket.on("message", (data: Buffer) => {
    try {
      const { header, payload } = decodeFrame(data);
      const message = fromClient.parse(header);
      if (message.type === "cancel") requests.get(message.id)?.abort();
      else if (message.type === "request") void answer(message.id, message.method, message.params, payload);
      else run(message.method, message.params, payload, connection.signal).catch(asWarmcellError);
    } catch {
      socket.close(INVALID_DATA, "That is not a message of the link.");
    }
  });
  socket.on("close", () => {
    for (const waiting of [connection, ...requests.values()]) waiting.abort();
  });
}

export function clientSocket(services: Services): SocketRoute {
  const wss = new WebSocketServer({ noServer: true, maxPayload: MAX_FRAME_BYTES });
  return {
    path: CLIENT_LINK_PATH,
    access: "member",
    async upgrade({ request, socket, head, userId, param }) {
      const workspaceId = await requireWorkspace(services.db, userId, "edit");
      const id = clientKey(workspaceId, recordId.parse(param("clientId")));
      const sandboxId = sandboxBehind(socket);
      wss.handleUpgrade(request, socket, head, (upgraded) =>
        attach(upgraded, { services, workspaceId, sandboxId, client: services.clients.connect(id, upgraded) }),
      );
    },
  };
}

import { type WebSocket, WebSocketServer } from "ws";
import { MiB } from "../../protocol/limits";
import { shellAddress } from "../../protocol/shell";
import { fromTerminalViewer, type ToTerminalViewer } from "../../protocol/terminal";
import { InputWindow } from "../http/input-window";
import { keepAlive } from "../http/keep-alive";
import type { SocketRoute } from "../http/route";
import { requireProject, requireWorkspace } from "../projects/access";
import type { Services } from "../services";
import type { Terminal } from "./terminal";

const INVALID_DATA = 1007;

function attach(socket: WebSocket, terminal: Terminal): void {
  keepAlive(socket);
  const viewer = terminal.addViewer(socket);
  const input = new InputWindow(socket);
  socket.on("message", (data: Buffer, isBinary) => {
    if (isBinary) return input.hold(data.length, terminal.type(data));
    try {
      const message = fromTerminalViewer.parse(JSON.parse(data.toString()));
      if (message.type === "resize") terminal.resize(message.size);
      else viewer.drawn(message.bytes);
    } catch {
      socket.close(INVALID_DATA, "That is not a terminal message.");
    }
  });
}

export function terminalSockets({ db, terminals, shells }: Services): SocketRoute[] {
  // The page cuts a long paste into smaller messages.
  const wss = new WebSocketServer({ noServer: true, maxPayload: 1 * MiB });
  const ofProject: SocketRoute = {
    path: "/api/projects/:projectId/terminals/:terminalId",
    access: "member",
    async upgrade({ request, socket, head, userId, param }) {
      const project = await requireProject(db, userId, param("projectId"), "edit");
      const terminal = terminals.get(project.id, param("terminalId"));
      wss.handleUpgrade(request, socket, head, (client) => attach(client, terminal));
    },
  };
  const ofApp: SocketRoute = {
    path: "/api/sandboxes/:sandboxId/shells/:shellId",
    access: "member",
    async upgrade({ request, socket, head, userId, param }) {
      const workspaceId = await requireWorkspace(db, userId, "edit");
      const { sandboxId, shellId } = shellAddress.parse({ sandboxId: param("sandboxId"), shellId: param("shellId") });
      const sandbox = await shells.find(workspaceId, sandboxId);
      const terminal = sandbox && (await shells.terminal(sandbox, shellId));
      wss.handleUpgrade(request, socket, head, (client) => {
        if (sandbox && terminal) return attach(client.on("close", shells.visits.attend(sandbox, shellId)), terminal);
        // A browser is not told why a socket was refused, and would dial for ever.
        client.on("error", () => {}).send(JSON.stringify({ type: "ended" } satisfies ToTerminalViewer));
        client.close();
      });
    },
  };
  return [ofProject, ofApp];
}

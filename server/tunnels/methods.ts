// What a program asks about tunnels over the link.
import { z } from "zod";
import { NO_TUNNEL_WHEN_BLOCKED } from "../../protocol/endpoints/tunnel";
import { access } from "../../protocol/endpoints/web";
import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { done } from "../../protocol/link/calls";
import { LONGEST_WAIT_MS } from "../../protocol/link/commands";
import { port } from "../../protocol/sandbox/settings";
import { linkMethod } from "../clients/method";
import { SandboxEnded } from "../sandboxes/sandboxes";

const NOT_INSIDE =
  "`forward` works in a notebook, a terminal or a function, and without WARMCELL_TOKEN. For a sandbox, use `encrypted_ports`.";

export const tunnelMethods = {
  "tunnel.open": linkMethod(
    z.object({ key: recordId, port, access: access.nullable() }),
    async ({ services: { runtimes, tunnels, catalog }, workspaceId, sandboxId, client }, { key, port, access }) => {
      if (sandboxId === null) throw new WarmcellError("invalid", NOT_INSIDE);
      const sandbox = runtimes.byId(sandboxId);
      if (!sandbox || sandbox.stopped) throw new WarmcellError("conflict", "The runtime is stopping.");
      const { projectId, replica } = sandbox.status;
      if (replica && catalog.get(replica.functionId)?.spec.container.blockNetwork)
        throw new WarmcellError("invalid", NO_TUNNEL_WHEN_BLOCKED);
      const place = { workspaceId, owner: projectId === null ? { sandboxId } : { projectId } };
      return { result: await tunnels.open(place, port, { key, clientId: client.id, sandboxId, access }) };
    },
  ),

  "tunnel.close": linkMethod(z.object({ key: recordId }), ({ services, client }, { key }) =>
    done(services.tunnels.release(client.id, key)),
  ),

  /** Null if the sandbox has not started within `waitMs`. */
  "sandbox.tunnels": linkMethod(
    z.object({ id: recordId, waitMs: z.int().nonnegative().max(LONGEST_WAIT_MS) }),
    async ({ services: { sandboxes, tunnels }, workspaceId }, { id, waitMs }) => {
      const record = await sandboxes.find(workspaceId, id);
      const hasCome = (): boolean => Boolean(record.status?.stop ?? record.status?.readyAt);
      if (!(await sandboxes.changes.until(hasCome, waitMs))) return { result: null };
      if (record.status?.stop) throw new SandboxEnded(record.status.stop);
      const open = await tunnels.list({ workspaceId, owner: { sandboxId: id } });
      return { result: open.map(({ port, url }) => ({ port, url })) };
    },
  ),
};

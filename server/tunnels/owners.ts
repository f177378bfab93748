// Whose port a tunnel leads to.
import { createHash } from "node:crypto";
import type { PortOwner } from "../../protocol/endpoints/tunnel";
import { WarmcellError } from "../../protocol/errors";
import type { Endpoint } from "../db/generated/client";
import type { Standing } from "../endpoints/targets";

export interface Place {
  workspaceId: string;
  owner: PortOwner;
}

/** It follows from the owner and the port alone, so a tunnel that is opened again has the same URL. */
export function tunnelLabel(owner: PortOwner, port: number): string {
  const id = "projectId" in owner ? owner.projectId : owner.sandboxId;
  return `port-${port}-${createHash("sha256").update(id).digest("hex").slice(0, 12)}`;
}

export function standingOfTunnel({ projectId, sandboxId }: Endpoint, port: number): Standing {
  const owner = projectId ? { projectId } : sandboxId ? { sandboxId } : null;
  if (!owner) throw new WarmcellError("internal", "A tunnel has no owner.");
  return { name: `Port ${port}`, title: `Port ${port}`, target: { kind: "port", owner, port } };
}

import type { Target } from "../../protocol/link/gateway";
import type { Endpoint } from "../db/generated/client";
import type { Services } from "../services";
import { standingOfTunnel } from "../tunnels/owners";
import { endpointName } from "./labels";

export interface Standing {
  /** Within its app. */
  name: string;
  title: string;
  target: Target;
}

/** What answers an endpoint now. Null if nothing does: its app has stopped, or a deploy has left it out. */
export function standingOf({ catalog }: Services, endpoint: Endpoint): Standing | null {
  const { functionId, versionId, method, port } = endpoint;
  if (port !== null) return standingOfTunnel(endpoint, port);
  const live = functionId === null ? undefined : catalog.get(functionId);
  const member = live?.spec.methods.find(({ name }) => name === method);
  // A deploy is stored a moment before the catalog has it, so their versions may differ.
  if (!live || !member || versionId === "") return null;
  const name = endpointName(live.spec.name, method);
  const target = { kind: "function", functionId: live.id, versionId: live.versionId, method, web: member.web } as const;
  return { name, title: `${live.app.name} / ${name}`, target };
}

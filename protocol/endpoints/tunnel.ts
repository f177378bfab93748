// A tunnel is an endpoint that a port of a sandbox answers.
import { z } from "zod";
import { recordId } from "../ids";

export const tunnelLimits = {
  /** Of one project or sandbox. Every change sends all endpoints to the gateway. */
  tunnels: 100,
  /** Shown for one sandbox. */
  listeners: 200,
  /** After the last request, so that a page's own heartbeat does not keep a runtime for ever. */
  countedMessagesMinutes: 60,
} as const;

/** A project's port is that of whichever runtime it has. */
export const portOwner = z.union([z.strictObject({ projectId: recordId }), z.strictObject({ sandboxId: recordId })]);
export type PortOwner = z.infer<typeof portOwner>;

export const listener = z.object({ port: z.int(), program: z.string().max(256) });

export const NO_TUNNEL_WHEN_BLOCKED =
  "A container with `block_network` has no tunnels, since a page that it served could send its data anywhere.";

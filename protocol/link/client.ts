// The link between a program that uses the SDK and the server. Its other half is python/warmcell/_sdk/link.py.
import { z } from "zod";
import { request } from "./calls";

export const CLIENT_LINK_PATH = "/api/link/:clientId";

/** A program that has lost its connection keeps its calls, apps and temporary objects for this long. */
export const CLIENT_PATIENCE_MS = 60_000;

export const fromClient = z.discriminatedUnion("type", [
  request,
  /** A request that gets no reply. */
  z.object({ type: z.literal("tell"), method: z.string(), params: z.unknown() }),
  /** No one waits for that request's reply any more. */
  z.object({ type: z.literal("cancel"), id: z.int() }),
]);

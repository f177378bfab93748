import type { z } from "zod";
import type { Answer } from "../../protocol/link/calls";
import type { Services } from "../services";
import type { Client } from "./clients";

/** Whoever has a link may edit its workspace. */
export interface LinkContext {
  services: Services;
  workspaceId: string;
  client: Client;
  /** The one that the program runs in, if it does. */
  sandboxId: string | null;
  /** Fires when the caller has stopped waiting, or its connection has ended. */
  signal: AbortSignal;
}

export type LinkMethod = (context: LinkContext, params: unknown, payload: Uint8Array) => Promise<Answer<unknown>>;

/** A program repeats a request whose connection was lost, so a method must be safe to run twice. */
export const linkMethod =
  <Params extends z.ZodType>(
    schema: Params,
    handle: (context: LinkContext, params: z.infer<Params>, payload: Uint8Array) => Promise<Answer<unknown>>,
  ): LinkMethod =>
  (context, params, payload) =>
    handle(context, schema.parse(params), payload);

// How the gateway hands a request about jobs to the server.
import { z } from "zod";
import { OWN_PATH, type Web } from "../endpoints/web";

export const JOBS_PATH = `${OWN_PATH}/jobs`;

/** What the worker asks to CONNECT to. It writes a sandbox's target itself, so none can ask for this. */
export const GATEWAY_TUNNEL = "gateway:jobs";

/** It has a `forwarded`, as JSON. The gateway removes all of this prefix that a caller has sent. */
export const FORWARDED_HEADER = "x-warmcell-forwarded";

export const forwarded = z.object({
  endpointId: z.string(),
  /** Of the key, link, token or session. Empty for a stranger. */
  callerId: z.string(),
  isMember: z.boolean(),
  /** As this caller reaches it. It may have a query. */
  jobsUrl: z.string(),
});
export type Forwarded = z.infer<typeof forwarded>;

/** The function behind any other kind of endpoint only makes its app. */
export const takesJobs = (web: Web | null): boolean => web === null || web.kind === "fastapi";

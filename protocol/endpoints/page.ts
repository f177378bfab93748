// What the gateway and an endpoint's page, in app/_share, agree on.
import type { Access } from "./web";

/** Below an endpoint. Spelled out, since the page would get all of zod with `OWN_PATH`. */
export const PAGE_PATH = "/_warmcell/page";
export const DESCRIPTION_PATH = "/_warmcell/openapi.json";

/** Behind a key, an app can have an Authorization header of its own this way. */
export const KEY_HEADER = "warmcell-key";

export interface About {
  title: string;
  access: Access;
  takesOnlyJobs: boolean;
  /** The visitor has not been let in yet. */
  needsKey: boolean;
}

/** Asks for 202 in place of a 303 to a result. A script is not told of a redirect, and its browser follows only 20. */
export const NO_REDIRECT_HEADER = "x-warmcell-no-redirect";

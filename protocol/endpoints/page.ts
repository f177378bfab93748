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

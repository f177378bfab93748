import { dictMethods } from "../dicts/methods";
import { callMethods } from "../functions/link-methods";
import { imageLinkMethods } from "../images/program-procedures";
import { queueMethods } from "../queues/methods";
import { sandboxMethods } from "../sandboxes/methods";
import { shellMethods } from "../terminals/link-methods";
import { tunnelMethods } from "../tunnels/methods";
import { volumeLinkMethods } from "../volumes/of-programs";
import type { LinkMethod } from "./method";

/** What needs bytes, speed or a wait goes over the link. The rest is tRPC. */
export const linkMethods = new Map<string, LinkMethod>(
  Object.entries({
    ...sandboxMethods,
    ...imageLinkMethods,
    ...volumeLinkMethods,
    ...callMethods,
    ...shellMethods,
    ...queueMethods,
    ...dictMethods,
    ...tunnelMethods,
  }),
);

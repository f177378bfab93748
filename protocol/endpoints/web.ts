// What a web decorator says about a function or a method. python/warmcell/_sdk/web.py writes it.
import { z } from "zod";
import { between } from "../functions/between";
import { endpointLimits } from "./limits";

/** Below each endpoint, this path is the gateway's own. */
export const OWN_PATH = "/_warmcell";
/** In the query, it carries the secret of a link. */
export const LINK_PARAMETER = "warmcell_link";

export const label = z
  .string()
  .regex(
    new RegExp(`^(?=.{1,${endpointLimits.labelChars}}$)[a-z0-9]([a-z0-9-]*[a-z0-9])?$`),
    `A \`label\` has up to ${endpointLimits.labelChars} small letters, digits and dashes, with no dash at either end.`,
  );

/** Who may call an endpoint besides the members of its workspace. */
export const access = z.enum(["private", "key", "link", "public"], '`access` is "private", "key", "link" or "public".');
export type Access = z.infer<typeof access>;

const HTTP_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"] as const;

export const webKind = z.enum(["fastapi", "asgi", "wsgi", "server"]);
export type WebKind = z.infer<typeof webKind>;

export const web = z.strictObject({
  kind: webKind,
  label: label.nullable().default(null),
  access: access.nullable().default(null),
  waitsForResponse: z.boolean().default(true),
  /** Of `fastapi`. */
  httpMethod: z.enum(HTTP_METHODS, `\`method\` is one of ${HTTP_METHODS.join(", ")}.`).optional(),
  hasDocs: z.boolean().optional(),
  /** Of `server`. */
  port: between("port", 1, 65_535, z.int()).optional(),
  startupSeconds: between("startup_timeout", 0.1, 86_400).optional(),
});
export type Web = z.infer<typeof web>;

/** As much of the words as a label can hold, with room left for `suffix`. */
export function labelOf(words: string[], suffix = ""): string {
  const plain = words.join("-").normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const stem = plain.replace(/[^a-z0-9]+/g, "-").replace(/^-/, "");
  return (stem.slice(0, endpointLimits.labelChars - suffix.length).replace(/-$/, "") || "endpoint") + suffix;
}

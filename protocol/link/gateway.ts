// What the gateway knows. It decides every request from this alone, so links answer while the server is away.
import { z } from "zod";
import { allowance, use } from "../endpoints/allowance";
import { portOwner } from "../endpoints/tunnel";
import { access, OWN_PATH, web } from "../endpoints/web";

/** Of keys and links. One that starts like this is never shown to users' code. */
export const PASS_PREFIXES = { key: "wck_", link: "wcl_" } as const;

/** Where the server signs a member in to an endpoint on another host. */
export const ENTER_PATH = "/api/endpoints/:endpointId/enter";

/** Below the endpoint, where it sends them back to. */
export const TICKET_PATH = `${OWN_PATH}/ticket`;

/** Hashes are SHA-256 in hex. */
const credential = { id: z.string(), hash: z.string(), expiresAt: z.number().nullable() };

const member = z.object({
  ...credential,
  kind: z.enum(["token", "session"]),
  workspaceIds: z.array(z.string()),
  /** Those of them in which it may run code. */
  editableIds: z.array(z.string()),
});
export type MemberCredential = z.infer<typeof member>;

const pass = z.object({ ...credential, ...allowance.shape, ...use.shape, kind: z.enum(["key", "link"]) });
export type Pass = z.infer<typeof pass>;

const target = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("function"),
    functionId: z.string(),
    versionId: z.string(),
    method: z.string(),
    /** Null for one that takes only jobs. */
    web: web.nullable(),
  }),
  z.object({ kind: z.literal("port"), owner: portOwner, port: z.int() }),
]);
export type Target = z.infer<typeof target>;
export type PortTarget = Extract<Target, { kind: "port" }>;

const endpoint = z.object({
  id: z.string(),
  workspaceId: z.string(),
  label: z.string(),
  /** For people. */
  title: z.string(),
  access,
  target,
  /** Those that its access lets in. */
  passes: z.array(pass),
});
export type PublishedEndpoint = z.infer<typeof endpoint>;

export const directory = z.object({
  appUrl: z.string(),
  /** Set behind a proxy. */
  gatewayUrl: z.string().nullable(),
  /** Endpoints are also served as `<label>.<domain>`. */
  domain: z.string().nullable(),
  members: z.array(member),
  endpoints: z.array(endpoint),
});
export type Directory = z.infer<typeof directory>;

/** Since the last report, but a pass's use is its total. */
export const traffic = z.object({
  endpoints: z.array(z.object({ id: z.string(), requests: z.int(), failures: z.int(), lastAt: z.number() })),
  passes: z.array(use.extend({ id: z.string() })),
});
export type Traffic = z.infer<typeof traffic>;

/** Signed with the hash of the member's session, it lets that session into one endpoint until then. */
export const ticketText = (sessionId: string, endpointId: string, expiresAt: number): string =>
  `${sessionId}.${endpointId}.${expiresAt}`;

export const gatewayMethods = {
  /** The payload is the whole directory, as JSON. Requests that it no longer lets in are cut off. */
  publish: { params: z.null(), result: z.null() },
};

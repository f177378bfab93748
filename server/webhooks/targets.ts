// Where a webhook may be sent.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { z } from "zod";
import { webhookLimits } from "../../protocol/jobs/limits";

/** All of IPv6 that has been handed out for the Internet. */
const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR("2000::/3");
/** On a network with IPv6 alone, every IPv4 host has an address in here. */
const NAT64 = ipaddr.IPv6.parseCIDR("64:ff9b::/96");

export const NOT_PUBLIC =
  "is not a public address. The workspace's owner can allow such webhooks on a function's page.";
const SHAPE = `\`webhook\` must be an http or https URL of up to ${webhookLimits.urlChars} characters, with no password.`;

/** Null for an address that no webhook could be sent to. */
export function parseTarget(text: string, base?: URL): URL | null {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : null;
  const isFit = url && /^https?:$/.test(url.protocol) && !url.username && !url.password;
  return isFit && url.href.length <= webhookLimits.urlChars ? url : null;
}

export const webhookUrl = z
  .string(SHAPE)
  .transform((text) => parseTarget(text)?.href)
  .pipe(z.string(SHAPE));

/** Null if it has a name. `URL` has turned forms such as 0x7f.1 into the usual one. */
export function addressIn({ hostname }: URL): string | null {
  const host = hostname.replace(/^\[|\]$/g, "");
  return isIP(host) ? host : null;
}

/** An IPv4 address in the dress of IPv6 is judged as what it stands for. */
function undressed(address: string): ipaddr.IPv4 | ipaddr.IPv6 {
  const parsed = ipaddr.process(address);
  const isTranslated = parsed instanceof ipaddr.IPv6 && parsed.match(NAT64);
  return isTranslated ? ipaddr.fromByteArray(parsed.toByteArray().slice(12)) : parsed;
}

/** `own` are this machine's addresses. From here, even a public one reaches ports that a firewall hides. */
export function isPublic(address: string, own: string[] = []): boolean {
  if (!isIP(address)) return false;
  const parsed = undressed(address);
  if (parsed.range() !== "unicast" || (parsed instanceof ipaddr.IPv6 && !parsed.match(GLOBAL_UNICAST))) return false;
  return !own.some((one) => undressed(one).toString() === parsed.toString());
}

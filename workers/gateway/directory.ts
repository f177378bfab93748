import type { IncomingMessage } from "node:http";
import type { Directory, MemberCredential, PublishedEndpoint } from "../../protocol/link/gateway";

/** What a request's address means. */
export interface Address {
  endpoint: PublishedEndpoint;
  /** `/label`, or empty under a domain. */
  prefix: string;
  /** Below the prefix, as it was sent. Empty for the prefix itself. */
  path: string;
  /** With its question mark, or empty. */
  query: string;
  host: string;
  scheme: "http" | "https";
  /** The caller's IP address. */
  from: string;
}

/** The server's last word on endpoints and on who may call them. */
export class Index {
  readonly appUrl: string;
  private readonly domainSuffix: string | null;
  private readonly proxy: URL | null;
  private readonly byLabel: Map<string, PublishedEndpoint>;
  private readonly membersByHash: Map<string, MemberCredential>;
  private readonly membersById: Map<string, MemberCredential>;

  constructor({ appUrl, gatewayUrl, domain, members, endpoints }: Directory) {
    this.appUrl = appUrl;
    this.domainSuffix = domain && `.${domain}`;
    this.proxy = gatewayUrl === null ? null : new URL(gatewayUrl);
    this.byLabel = new Map(endpoints.map((endpoint) => [endpoint.label, endpoint]));
    this.membersByHash = new Map(members.map((member) => [member.hash, member]));
    this.membersById = new Map(members.map((member) => [member.id, member]));
  }

  endpoint(label: string): PublishedEndpoint | undefined {
    return this.byLabel.get(label);
  }

  memberByHash(hash: string): MemberCredential | undefined {
    return this.membersByHash.get(hash);
  }

  memberById(id: string): MemberCredential | undefined {
    return this.membersById.get(id);
  }

  resolve(request: IncomingMessage): Address | null {
    const { url = "", headers } = request;
    if (!url.startsWith("/")) return null;
    const host = headers.host ?? "localhost";
    const queryAt = url.includes("?") ? url.indexOf("?") : url.length;
    const whole = url.slice(0, queryAt);
    const named = this.labelIn(host);
    const prefix = named === null ? `/${whole.split("/", 2)[1]}` : "";
    const endpoint = this.byLabel.get(named ?? prefix.slice(1));
    if (!endpoint) return null;
    const scheme = this.proxy?.protocol === "https:" ? "https" : "http";
    const path = whole.slice(prefix.length);
    return { endpoint, prefix, path, query: url.slice(queryAt), host, scheme, from: this.callerOf(request) };
  }

  /** A page below a prefix that asks for `/style.css` means its own. Returns that prefix. */
  prefixOfReferrer({ headers: { referer = "", host = "" }, url = "" }: IncomingMessage): string | null {
    const page = URL.canParse(referer) ? new URL(referer) : null;
    const label = page?.host === host.toLowerCase() ? page.pathname.split("/", 2)[1] : undefined;
    return label && url.startsWith("/") && this.labelIn(host) === null && this.byLabel.has(label) ? `/${label}` : null;
  }

  private labelIn(host: string): string | null {
    if (!this.domainSuffix) return null;
    const name = host.toLowerCase().replace(/\.?(:\d*)?$/, "");
    const isBelow = name.endsWith(this.domainSuffix) && name !== this.proxy?.hostname;
    return isBelow ? name.slice(0, -this.domainSuffix.length) : null;
  }

  /** A proxy puts what it has seen last. What comes before is the caller's own claim. */
  private callerOf({ headers, socket }: IncomingMessage): string {
    const seen =
      this.proxy &&
      String(headers["x-forwarded-for"] ?? "")
        .split(",")
        .at(-1)
        ?.trim();
    return seen || (socket.remoteAddress ?? "").replace(/^::ffff:/, "");
  }
}

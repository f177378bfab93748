import { z } from "zod";
import { allowance, usedIn } from "../../protocol/endpoints/allowance";
import { endpointLimits } from "../../protocol/endpoints/limits";
import { PAGE_PATH } from "../../protocol/endpoints/page";
import { LINK_PARAMETER } from "../../protocol/endpoints/web";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { PASS_PREFIXES } from "../../protocol/link/gateway";
import { hashToken } from "../auth/tokens";
import type { Endpoint, EndpointPass } from "../db/generated/client";
import { displayName } from "../projects/names";
import { Sealer } from "../secrets/sealing";
import type { Services } from "../services";

const LONGEST_SECONDS = 10 * 366 * 24 * 3600;
const lifetime = "It can last from a second to ten years.";
export const lifetimeSeconds = z.number(lifetime).min(1, lifetime).max(LONGEST_SECONDS, lifetime);

export const passDraft = allowance
  .extend({
    kind: z.enum(["key", "link"]),
    name: displayName,
    expiresInSeconds: lifetimeSeconds.nullable().default(null),
  })
  .refine(({ kind, expiresInSeconds }) => kind === "key" || expiresInSeconds !== null, "A link needs an expiry.");

/** Keys and links. Only the hash of a key is kept. A link is also kept encrypted, so that it can be copied again. */
export class Passes {
  private readonly sealer: Sealer;

  constructor(
    masterKey: string,
    private readonly services: () => Services,
  ) {
    this.sealer = new Sealer(masterKey);
  }

  /** This is the only time that a key's secret is given. */
  async create(endpoint: Endpoint, { expiresInSeconds, ...draft }: z.infer<typeof passDraft>) {
    const { db, endpoints } = this.services();
    if ((await db.endpointPass.count({ where: { endpointId: endpoint.id } })) >= endpointLimits.passes) {
      const most = endpointLimits.passes.toLocaleString("en");
      throw new WarmcellError("too-large", `An endpoint may have ${most} keys and links. Revoke some.`);
    }
    const [id, secret] = [randomId(), PASS_PREFIXES[draft.kind] + randomId(20)];
    const pass = await db.endpointPass.create({
      data: {
        ...{
          ...draft,
          id,
          endpointId: endpoint.id,
          hash: hashToken(secret),
          hint: secret.slice(-4),
          usedSince: new Date(0),
        },
        sealed: draft.kind === "link" ? this.sealer.seal(id, secret) : null,
        expiresAt: expiresInSeconds === null ? null : new Date(Date.now() + expiresInSeconds * 1000),
      },
    });
    await endpoints.publish();
    return { ...this.describe(endpoint, pass), secret };
  }

  async list(endpoint: Endpoint) {
    const where = { endpointId: endpoint.id };
    const passes = await this.services().db.endpointPass.findMany({ where, orderBy: { createdAt: "desc" } });
    return passes.map((pass) => this.describe(endpoint, pass));
  }

  /** Requests and WebSockets that came in with it are cut off. */
  async revoke(endpoint: Endpoint, id: string): Promise<void> {
    const { db, endpoints } = this.services();
    await db.endpointPass.deleteMany({ where: { id, endpointId: endpoint.id } });
    await endpoints.publish();
  }

  private describe({ label }: Endpoint, pass: EndpointPass) {
    const { id, kind, name, hint, perMinute, quota, quotaPeriod, used, usedSince, sealed } = pass;
    const secret = sealed && this.sealer.open(id, sealed);
    const urlAt = (path: string): string | null =>
      secret && `${this.services().endpoints.urlOf(label)}${path}?${LINK_PARAMETER}=${secret}`;
    return {
      ...{ id, kind, name, hint, perMinute, quota, quotaPeriod },
      used: usedIn({ used, since: usedSince.getTime() }, quotaPeriod, Date.now()),
      createdAt: pass.createdAt.getTime(),
      expiresAt: pass.expiresAt?.getTime() ?? null,
      /** Of a link. */
      url: urlAt("/"),
      pageUrl: urlAt(PAGE_PATH),
    };
  }
}

import { PAGE_PATH } from "../../protocol/endpoints/page";
import { hasCode, WarmcellError } from "../../protocol/errors";
import type { Directory, Traffic } from "../../protocol/link/gateway";
import { Turns } from "../../protocol/turns";
import type { Endpoint, Prisma } from "../db/generated/client";
import type { Services } from "../services";
import { memberCredentials, publishedEndpoints } from "./directory";
import { standingOf } from "./targets";

export interface LinkOptions {
  appUrl: URL;
  /** Behind a proxy. */
  gatewayUrl: string | null;
  domain: string | null;
}

/** Knows the address of each endpoint, and keeps the gateway told of all. */
export class Endpoints {
  private readonly turns = new Turns();
  private next: Promise<void> | null = null;

  constructor(
    private readonly options: LinkOptions,
    private readonly services: () => Services,
  ) {}

  /** Resolves when the gateway has the directory as it is now. A worker that is away gets it when it is back. */
  publish(): Promise<void> {
    this.next ??= this.turns.take("directory", async () => {
      this.next = null;
      const services = this.services();
      if (!services.pool.isConnected) return;
      const { appUrl, gatewayUrl, domain } = this.options;
      const [members, endpoints] = await Promise.all([memberCredentials(services.db), publishedEndpoints(services)]);
      const directory: Directory = { appUrl: appUrl.origin, gatewayUrl, domain, members, endpoints };
      await services.pool.callNow("publish", null, Buffer.from(JSON.stringify(directory))).catch((error) => {
        if (!hasCode(error, "unavailable")) throw error;
      });
    });
    return this.next;
  }

  /** Without a slash at its end. */
  urlOf(label: string): string {
    const { appUrl, gatewayUrl, domain } = this.options;
    const base = new URL(gatewayUrl ?? `http://${appUrl.hostname}:${this.services().pool.status?.gatewayPort ?? 80}`);
    if (domain) base.hostname = `${label}.${domain}`;
    return domain ? base.origin : `${base.origin}/${label}`;
  }

  async require(workspaceId: string, id: string): Promise<Endpoint> {
    const endpoint = await this.services().db.endpoint.findFirst({ where: { id, workspaceId } });
    if (!endpoint) throw new WarmcellError("not-found", "There is no such endpoint.");
    return endpoint;
  }

  /** Those that answer now. */
  async list(workspaceId: string, where: Prisma.EndpointWhereInput) {
    const services = this.services();
    const rows = await services.db.endpoint.findMany({ where: { ...where, workspaceId }, orderBy: { label: "asc" } });
    return rows.flatMap((row) => {
      const standing = standingOf(services, row);
      if (!standing) return [];
      const { id, label, access, functionId, method, requests, failures, lastRequestAt } = row;
      const { name, title, target } = standing;
      const url = this.urlOf(label);
      const web = target.kind === "function" ? target.web : null;
      return {
        ...{ id, label, name, title, access, functionId, method, url, pageUrl: `${url}${PAGE_PATH}` },
        ...{ isWeb: target.kind === "port" || web !== null, web, port: row.port },
        counts: { requests, failures, lastAt: lastRequestAt?.getTime() ?? null },
      };
    });
  }

  record({ endpoints, passes }: Traffic): Promise<void> {
    const { db } = this.services();
    return this.turns.take("traffic", async () => {
      for (const { id, used, since } of passes)
        await db.endpointPass.updateMany({ where: { id }, data: { used, usedSince: new Date(since) } });
      for (const { id, requests, failures, lastAt } of endpoints) {
        const data = {
          requests: { increment: requests },
          failures: { increment: failures },
          lastRequestAt: new Date(lastAt),
        };
        await db.endpoint.updateMany({ where: { id }, data });
      }
    });
  }

  finished(): Promise<void> {
    return this.turns.finished();
  }
}

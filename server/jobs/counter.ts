import type { IncomingMessage } from "node:http";
import { WarmcellError } from "../../protocol/errors";
import type { FunctionSpec } from "../../protocol/functions/spec";
import { FORWARDED_HEADER, type Forwarded, forwarded, takesJobs } from "../../protocol/jobs/forwarding";
import type { Endpoint } from "../db/generated/client";
import { type LiveFunction, NOT_RUNNING } from "../functions/catalog";
import type { Services } from "../services";

/** One caller at one endpoint that takes jobs. */
export interface Counter extends Forwarded {
  endpoint: Endpoint;
  live: LiveFunction;
  method: FunctionSpec["methods"][number];
}

/** Only for a request on one of the gateway's connections. */
export async function counterOf({ db, catalog }: Services, request: IncomingMessage): Promise<Counter> {
  const said = forwarded.parse(JSON.parse(String(request.headers[FORWARDED_HEADER])));
  const endpoint = await db.endpoint.findUnique({ where: { id: said.endpointId } });
  const live = catalog.get(endpoint?.functionId ?? "");
  const method = live?.spec.methods.find(({ name }) => name === endpoint?.method);
  if (!endpoint || !live || !method) throw new WarmcellError("not-found", NOT_RUNNING);
  if (method.isGenerator || !takesJobs(method.web))
    throw new WarmcellError("not-found", "This endpoint has no single result, so it takes no jobs.");
  return { ...said, endpoint, live, method };
}

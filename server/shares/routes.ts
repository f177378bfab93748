import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { SHARE_HEADER, SHARED_API, type SharedNotebook } from "../../protocol/notebook/sharing";
import { downloadHeaders, sendJson } from "../http/messages";
import type { Route, Visit } from "../http/route";
import type { Services } from "../services";

/** All that a notebook's link gives. */
export function shareRoutes({ shares }: Services): Route[] {
  const open = ({ request }: Visit) => shares.open(String(request.headers[SHARE_HEADER] ?? ""));
  return [
    {
      method: "GET",
      path: SHARED_API,
      access: "anyone",
      handle: async (visit) => sendJson(visit.response, 200, (await open(visit)).about satisfies SharedNotebook),
    },
    {
      method: "GET",
      path: `${SHARED_API}/file`,
      access: "anyone",
      async handle(visit) {
        const { request, response } = visit;
        const { about, gzipped } = await open(visit);
        const takesGzip = /\bgzip\b/.test(request.headers["accept-encoding"] ?? "");
        const body = takesGzip ? await gzipped() : await promisify(gunzip)(await gzipped());
        response.writeHead(200, { ...downloadHeaders(about.name), ...(takesGzip && { "Content-Encoding": "gzip" }) });
        response.end(body);
      },
    },
  ];
}

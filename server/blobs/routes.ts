import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { WarmcellError } from "../../protocol/errors";
import { contentHash } from "../../protocol/image/recipe";
import { MiB } from "../../protocol/limits";
import { downloadHeaders, sendJson } from "../http/messages";
import type { Route } from "../http/route";
import { requireWorkspace } from "../projects/access";
import type { Services } from "../services";
import { checkBlobSize } from "./blobs";

export function blobRoutes({ db, blobs }: Services): Route[] {
  return [
    {
      method: "PUT",
      path: "/api/blobs/:hash",
      access: "member",
      async handle({ userId, request, response, param }) {
        const workspaceId = await requireWorkspace(db, userId, "edit");
        checkBlobSize(Number(request.headers["content-length"] ?? 0));
        await blobs.store(workspaceId, contentHash.parse(param("hash")), request.iterator({ destroyOnReturn: false }));
        sendJson(response, 201, {});
      },
    },
    {
      // Several, with commas between them, come one after the other.
      method: "GET",
      path: "/api/blobs/:hashes",
      access: "member",
      async handle({ userId, response, param }) {
        const workspaceId = await requireWorkspace(db, userId, "edit");
        const paths = param("hashes")
          .split(",")
          .map((hash) => blobs.path(workspaceId, contentHash.parse(hash)));
        const found = await Promise.all(paths.map((path) => stat(path))).catch(() => {
          throw new WarmcellError("not-found", "A large value or a source file is no longer on the server.");
        });
        const bytes = found.reduce((sum, { size }) => sum + size, 0);
        response.writeHead(200, { ...downloadHeaders("blob"), "Content-Length": bytes });
        await pipeline(async function* () {
          for (const path of paths) yield* createReadStream(path, { highWaterMark: MiB });
        }, response);
      },
    },
  ];
}

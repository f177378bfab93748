import { EventEmitter } from "node:events";
import { createReadStream, readFileSync, statSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { WarmcellError } from "../../protocol/errors";
import { SHARED_PAGE } from "../../protocol/notebook/sharing";
import type { Gate } from "../auth/gate";
import { redirect } from "./messages";
import { PackedScripts } from "./packed-scripts";
import type { Route } from "./route";

/** Next inlines its own scripts, and Monaco its styles. Markdown may show images from anywhere. */
const APP_POLICY = [
  "default-src 'self'",
  "script-src 'self' 'unsafe-inline'",
  "style-src 'self' 'unsafe-inline'",
  "img-src * data: blob:",
  "media-src 'self' data: blob:",
  "font-src 'self' data:",
  "worker-src 'self' blob:",
  "object-src 'none'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join("; ");

/** Without allow-same-origin the frame has an origin of its own, even when its address is opened directly. */
const FRAME_POLICY =
  "sandbox allow-scripts allow-popups allow-popups-to-escape-sandbox allow-downloads; frame-ancestors 'self'";

type Render = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** Declared here because Next's own types change what process.env is for every other file. */
type CreateNext = (options: { dev: false; dir: string; quiet: boolean; httpServer: EventEmitter }) => {
  prepare(): Promise<void>;
  getRequestHandler(): Render;
};

async function loadNext(packageDir: string): Promise<Render> {
  const next: CreateNext = createRequire(import.meta.url)("next");
  // Next would otherwise take the upgrades of the server that it sees in the first request.
  const app = next({ dev: false, dir: packageDir, quiet: true, httpServer: new EventEmitter() });
  // `quiet` does not stop it from announcing that it has read its configuration.
  const { log } = console;
  console.log = (...parts) => String(parts[0]).includes("next.config") || log(...parts);
  await app.prepare().finally(() => Object.assign(console, { log }));
  return app.getRequestHandler();
}

/** Next's pages, and the frame that outputs are drawn in. They match any path, so they come last. */
export async function pageRoutes(packageDir: string, gate: Gate): Promise<Route[]> {
  // Next waits for the first page. After a restart, running cells and open tabs need only the API.
  let loading: Promise<Render> | undefined;
  const render: Render = async (request, response) => {
    loading ??= loadNext(packageDir).catch((error) => {
      loading = undefined;
      throw error;
    });
    await (await loading)(request, response);
  };
  const scripts = new PackedScripts(join(packageDir, ".next"));
  const frameScript = readFileSync(join(packageDir, "dist/frame/frame.js"), "utf8");
  const framePage = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Output</title><body><script>${frameScript}</script>`;

  return [
    {
      method: "GET",
      path: "/output-frame",
      access: "anyone",
      handle({ response }) {
        response.writeHead(200, {
          "Content-Type": "text/html; charset=utf-8",
          "Content-Security-Policy": FRAME_POLICY,
          "Cache-Control": "max-age=10",
        });
        response.end(framePage);
      },
    },
    {
      method: "GET",
      path: "/output-frame/:library",
      access: "anyone",
      async handle({ request, response, param }) {
        const path = join(packageDir, "dist/frame", `${param("library").replace(/[^a-z-]/g, "")}.js`);
        const stats = statSync(path, { throwIfNoEntry: false });
        if (!stats) throw new WarmcellError("not-found", "There is no such library.");
        const headers = {
          "Content-Type": "text/plain; charset=utf-8",
          "Cache-Control": "private, no-cache",
          ETag: `"${stats.mtimeMs}"`,
        };
        if (request.headers["if-none-match"] === headers.ETag) response.writeHead(304, headers).end();
        else await pipeline(createReadStream(path), response.writeHead(200, headers));
      },
    },
    {
      method: "GET",
      path: "/*page",
      access: "anyone",
      async handle({ request, response, url: { pathname } }) {
        if (/^\/(api|jupyter)(\/|$)/.test(pathname))
          throw new WarmcellError("not-found", "There is nothing at this address.");
        const isPublic = /^\/(_next\/static\/|sign-in$|icon\.svg$)/.test(pathname) || pathname === SHARED_PAGE;
        if (!isPublic && !(await gate.identify(request))) return redirect(response, "/sign-in");
        response.setHeader("Content-Security-Policy", APP_POLICY);
        if (!(await scripts.send(pathname, request, response))) await render(request, response);
      },
    },
  ];
}

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";

const SCRIPT = /^\/_next\/(static\/chunks\/[\w-]+\.js)$/;
const ACCEPTS_GZIP = /\bgzip\s*(,|$)/;

/** Next would compress its megabytes of scripts anew for every browser. A script's name changes with its content. */
export class PackedScripts {
  private readonly packed = new Map<string, Buffer>();

  constructor(private readonly buildDir: string) {}

  /** False if the request is left to Next. */
  async send(pathname: string, request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const name = SCRIPT.exec(pathname)?.[1];
    if (!name || !ACCEPTS_GZIP.test(request.headers["accept-encoding"] ?? "")) return false;
    const path = join(this.buildDir, name);
    if (!this.packed.has(name)) {
      if (!existsSync(path)) return false;
      this.packed.set(name, await promisify(gzip)(await readFile(path)));
    }
    response.setHeader("Content-Type", "text/javascript; charset=utf-8");
    response.setHeader("Content-Encoding", "gzip");
    response.setHeader("Vary", "Accept-Encoding");
    response.setHeader("Cache-Control", "public, max-age=31536000, immutable");
    response.end(this.packed.get(name));
    return true;
  }
}

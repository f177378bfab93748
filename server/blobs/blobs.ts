import { createHash } from "node:crypto";
import { createWriteStream, existsSync, renameSync, statSync } from "node:fs";
import { mkdir, open, readdir, rename, rm, utimes } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { WarmcellError } from "../../protocol/errors";
import { functionLimits } from "../../protocol/functions/limits";
import { randomId } from "../../protocol/ids";
import { describeBytes } from "../../protocol/limits";

/** Long enough for whoever has sent or been told of one to use it. */
const UNUSED_MS = 5 * 60 * 1000;
/** One that is needed is not asked about again for this long. */
const NEEDED_MS = 30 * 60 * 1000;

export function checkBlobSize(bytes: number): void {
  if (bytes <= functionLimits.blobBytes) return;
  const most = describeBytes(functionLimits.blobBytes);
  throw new WarmcellError("too-large", `A value or source file may have ${most} at most. Put it in a volume.`);
}

/** Code, and values too large for a message, each under its SHA-256. The server never looks into them. */
export class Blobs {
  private readonly keepers: ((workspaceId: string) => Promise<string[]>)[] = [];

  constructor(private readonly dir: string) {}

  /** `keeper` lists the hashes that are still needed. */
  keepFor(keeper: (workspaceId: string) => Promise<string[]>): void {
    this.keepers.push(keeper);
  }

  path(workspaceId: string, hash: string): string {
    return join(this.dir, workspaceId, hash);
  }

  /** Those that are there are kept for a while from now on. */
  async missing(workspaceId: string, hashes: string[]): Promise<string[]> {
    const now = new Date();
    const touch = (hash: string) =>
      utimes(this.path(workspaceId, hash), now, now).then(
        () => [],
        () => [hash],
      );
    return (await Promise.all(hashes.map(touch))).flat();
  }

  /** On disk when it resolves. */
  async store(workspaceId: string, hash: string, content: AsyncIterable<Uint8Array>): Promise<void> {
    const path = this.path(workspaceId, hash);
    const draft = `${path}.${randomId()}`;
    const digest = createHash("sha256");
    async function* checked(): AsyncGenerator<Uint8Array> {
      let bytes = 0;
      for await (const chunk of content) {
        bytes += chunk.length;
        checkBlobSize(bytes);
        digest.update(chunk);
        yield chunk;
      }
    }
    await mkdir(dirname(path), { recursive: true });
    try {
      await pipeline(checked, createWriteStream(draft, { flush: true }));
      if (digest.digest("hex") !== hash)
        throw new WarmcellError("invalid", "A file changed while it was being sent. Try again.");
      await rename(draft, path);
    } finally {
      await rm(draft, { force: true });
    }
    const folder = await open(dirname(path));
    await folder.sync().finally(() => folder.close());
  }

  async collect(now = Date.now()): Promise<void> {
    for (const workspaceId of existsSync(this.dir) ? await readdir(this.dir) : []) {
      let needed: Set<string> | undefined;
      for (const name of await readdir(join(this.dir, workspaceId))) {
        const path = this.path(workspaceId, name);
        // With no wait between the look and the removal, nothing can be told in between that it is there.
        const isOld = (): boolean => now - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? now) > UNUSED_MS;
        if (!isOld()) continue;
        needed ??= new Set((await Promise.all(this.keepers.map((keeper) => keeper(workspaceId)))).flat());
        if (needed.has(name)) await utimes(path, new Date(now), new Date(now + NEEDED_MS));
        else if (isOld()) {
          renameSync(path, `${path}.gone`);
          await rm(`${path}.gone`, { force: true });
        }
      }
    }
  }
}

import { createHash } from "node:crypto";
import {
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from "node:fs";
import { open, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { filesOf, type Image, type LocalFile } from "../../protocol/image/recipe";
import { UNUSED_MS } from "./layer-store";

export type StoredFile = Omit<LocalFile, "hash"> & { source: string };

/** The local files of recipes, by workspace and content. No sandbox sees this folder. */
export class FileStore {
  constructor(private readonly dir: string) {
    mkdirSync(dir, { recursive: true });
  }

  /** Moves the file here, and returns its hash. */
  async take(workspaceId: string, path: string): Promise<string> {
    const digest = createHash("sha256");
    for await (const chunk of createReadStream(path)) digest.update(chunk);
    const hash = digest.digest("hex");
    const file = await open(path);
    await file.sync().finally(() => file.close());
    renameSync(path, this.pathOf(workspaceId, hash));
    return hash;
  }

  /** A draft that a crash leaves is collected like any file that no recipe names. */
  async add(workspaceId: string, content: Uint8Array): Promise<string> {
    const draft = join(this.dir, `draft-${randomId()}`);
    const hash = createHash("sha256").update(content).digest("hex");
    await writeFile(draft, content, { flush: true });
    renameSync(draft, this.pathOf(workspaceId, hash));
    return hash;
  }

  /** The others count as just uploaded, so that they are still there when their recipe comes. */
  missing(workspaceId: string, hashes: string[]): string[] {
    const now = new Date();
    const absent = new Set(hashes.filter((hash) => !existsSync(this.pathOf(workspaceId, hash))));
    for (const hash of hashes) if (!absent.has(hash)) utimesSync(this.pathOf(workspaceId, hash), now, now);
    return [...absent];
  }

  find(workspaceId: string, files: LocalFile[]): StoredFile[] {
    return files.map(({ path, mode, hash }) => {
      const source = this.pathOf(workspaceId, hash);
      if (existsSync(source)) return { path, mode, source };
      throw new WarmcellError("not-found", `The content of ${path} is not on the server. Add the file again.`);
    });
  }

  /** One that no recipe names may be in a form that is still open, so it gets time, unless its image was `removed`. */
  collect(needed: Image[], removed: Image[]): void {
    const pathsOf = (images: Image[]): Set<string> =>
      new Set(
        images.flatMap(({ workspaceId, recipe }) => filesOf(recipe).map(({ hash }) => this.pathOf(workspaceId, hash))),
      );
    const [kept, dropped] = [pathsOf(needed), pathsOf(removed)];
    for (const path of readdirSync(this.dir).map((name) => join(this.dir, name))) {
      if (!kept.has(path) && (dropped.has(path) || Date.now() - statSync(path).mtimeMs > UNUSED_MS)) rmSync(path);
    }
  }

  private pathOf(workspaceId: string, hash: string): string {
    return join(this.dir, `${workspaceId}-${hash}`);
  }
}

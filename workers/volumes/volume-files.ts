import { copyFile, link, lstat, mkdir, readdir, rename, rm, rmdir, unlink } from "node:fs/promises";
import { basename, join } from "node:path";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import type { FileEntry, FileStat } from "../../protocol/link/files";
import type { FileOwner } from "../drivers/driver";
import { run } from "../host/commands";
import { copyLiveTree, removeLiveTree } from "../host/live-tree";
import { ConfinedFiles, moveWithoutReplacing } from "../storage/confined-files";
import type { Root } from "../storage/confined-path";
import { explaining } from "../storage/file-errors";

/** The folders of volumes. What is on its way in or out waits in `drafts`, so that sandboxes see one step. */
export class VolumeFiles extends ConfinedFiles {
  private readonly drafts: string;
  private readonly removed = new Set<string>();

  constructor(volumesDir: string, owner: FileOwner) {
    super(join(volumesDir, "files"), owner);
    this.drafts = join(volumesDir, "drafts");
  }

  /** Big trees take long to delete, and nothing needs to wait for that. */
  async removeDrafts(): Promise<void> {
    await mkdir(this.drafts, { recursive: true, mode: 0o700 });
    for (const name of await readdir(this.drafts)) removeLiveTree(join(this.drafts, name)).catch(console.error);
  }

  /** A request that was under way must not bring a deleted volume back. */
  checkExists(id: string): void {
    if (this.removed.has(id)) throw new WarmcellError("not-found", "The volume has been deleted.");
  }

  override async dir(id: string): Promise<string> {
    this.checkExists(id);
    return super.dir(id);
  }

  /** It is refused to all others as soon as this is called. */
  async removeVolume(id: string): Promise<void> {
    this.removed.add(id);
    const draft = join(this.drafts, randomId());
    await rename(join(this.parentDir, id), draft).catch((error) => {
      if (hasCode(error, "ENOENT")) return;
      this.removed.delete(id);
      throw error;
    });
    removeLiveTree(draft).catch(console.error);
  }

  /** Volumes may be on another disk than uploads. */
  override putInPlace(
    id: string,
    upload: string,
    path: string,
    replaces: string | null,
    executable?: boolean,
  ): Promise<FileStat> {
    return this.withDraft(async (draft) => {
      const near = join(draft, "upload");
      const bringing = link(upload, near).catch(() => copyFile(upload, near));
      await explaining(path, bringing);
      const stat = await super.putInPlace(id, near, path, replaces, executable);
      await rm(upload, { force: true });
      return stat;
    });
  }

  /** Null if there is nothing at the path. */
  entry(id: string, path: string): Promise<FileEntry | null> {
    return this.at(id, path, { followLast: true }, async (place): Promise<FileEntry> => {
      const stats = await lstat(place.path);
      const kind = stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
      return { name: basename(path), kind, bytes: stats.isFile() ? stats.size : 0, modifiedAt: stats.mtimeMs };
    }).catch((error) => (hasCode(error, "not-found") ? null : Promise.reject(error)));
  }

  /** The copy appears whole or not at all. */
  copy(id: string, from: string, to: string, overwrite = false): Promise<void> {
    return this.withDraft(async (draft) => {
      const look = (path: string) => this.at(id, path, { followLast: false }, (place) => lstat(place.path));
      // Found out before a long copy, and again in one step after it.
      const taken = await look(to).catch((error) => (hasCode(error, "not-found") ? null : Promise.reject(error)));
      const replaces = overwrite && taken !== null && !taken.isDirectory() && !(await look(from)).isDirectory();
      if (taken && !replaces) throw new WarmcellError("conflict", `"${to}" already exists.`);
      const copy = await this.at(id, from, { followLast: false }, async ({ folder, path }) => {
        await lstat(path);
        const held = `/proc/${process.pid}/fd/${folder.fd}`;
        await copyLiveTree({ from: held, names: [basename(path)], into: draft }).catch((error) => {
          const cause = String(error.message.split("\n")[0]).replace(/^tar: (\.\/)?/, "");
          throw new WarmcellError("conflict", `"${from}" could not be copied: ${cause}.`);
        });
        return join(draft, basename(path));
      });
      await this.at(id, to, { followLast: false, createAs: this.owner }, (place) =>
        (replaces ? rename : moveWithoutReplacing)(copy, place.path),
      );
    });
  }

  /** A link is removed, and not what it leads to. */
  remove(id: string, path: string, recursive: boolean): Promise<void> {
    return this.at(id, path, { followLast: false }, async (place) => {
      if (!(await lstat(place.path)).isDirectory()) return unlink(place.path);
      if (recursive) return this.withDraft((draft) => rename(place.path, join(draft, "removed")));
      await rmdir(place.path).catch((error) => {
        if (!hasCode(error, "ENOTEMPTY")) throw error;
        throw new WarmcellError("conflict", `"${path}" is not empty. Remove it with "recursive".`);
      });
    });
  }

  /** One call for the whole filesystem is far quicker than one for each file. */
  async flush(id: string): Promise<void> {
    await run("sync", ["--file-system", await this.dir(id)]);
  }

  /** Each sandbox may have it at another path, so no absolute link is known to stay inside. */
  protected override rootAt(dir: string): Root {
    return { dir, noun: "volume", knownAs: [] };
  }

  private async withDraft<T>(use: (draft: string) => Promise<T>): Promise<T> {
    const draft = join(this.drafts, randomId());
    await mkdir(draft);
    try {
      return await use(draft);
    } finally {
      await rmdir(draft).catch(() => removeLiveTree(draft));
    }
  }
}

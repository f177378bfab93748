import { type BigIntStats, constants, type Dirent } from "node:fs";
import { type FileHandle, link, lstat, mkdir, open, rename, rmdir, unlink } from "node:fs/promises";
import { join } from "node:path";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { FILE_CHUNK_BYTES, type FileDetails, type FileEntry, type FileStat } from "../../protocol/link/files";
import { joinPath } from "../../protocol/paths";
import type { FileOwner } from "../drivers/driver";
import { isRoot, removeTree, run } from "../host/commands";
import { inside, makeFolder, openFolder, type Place, type Root, type WalkOptions, withPlace } from "./confined-path";
import { explaining } from "./file-errors";
import { Listings } from "./listings";

const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = constants;

function statOf(path: string, stats: BigIntStats): FileStat {
  if (!stats.isFile()) throw new WarmcellError("invalid", `"${path}" is not a regular file.`);
  // The server reads the inode from this, to tell a file that has grown from another file.
  return { version: `${stats.ino}-${stats.size}-${stats.mtimeNs}`, bytes: Number(stats.size) };
}

const statIfPresent = (path: string): Promise<BigIntStats | null> =>
  lstat(path, { bigint: true }).catch((error) => (hasCode(error, "ENOENT") ? null : Promise.reject(error)));

/** rename(2) would replace what is there. link(2) and mkdir(2) refuse to, in one step. */
export async function moveWithoutReplacing(from: string, to: string): Promise<void> {
  if (!(await lstat(from)).isDirectory()) {
    await link(from, to);
    return unlink(from);
  }
  await mkdir(to);
  await rename(from, to).catch(async (error) => {
    await rmdir(to);
    throw error;
  });
}

/** The folders of projects, or of volumes, by id. Sandboxes write in them at the same time, so every path goes through `withPlace`. */
export class ConfinedFiles {
  private readonly listings = new Listings();
  private readonly prepared = new Set<string>();

  constructor(
    protected readonly parentDir: string,
    readonly owner: FileOwner,
  ) {}

  /** Makes the folder if need be. After a change of driver its files are handed to the new owner. */
  async dir(id: string): Promise<string> {
    const dir = join(this.parentDir, id);
    if (this.prepared.has(id)) return dir;
    await mkdir(dir, { recursive: true });
    const { uid, gid } = this.owner;
    // Root inside a sandbox may give the folder to another id of its own range.
    const isOurs = Math.abs((await lstat(dir)).uid - uid) < 65_536;
    if (isRoot() && !isOurs) await run("chown", ["-hR", `${uid}:${gid}`, "--", dir]);
    this.prepared.add(id);
    return dir;
  }

  removeProject(id: string): Promise<void> {
    this.prepared.delete(id);
    return removeTree(join(this.parentDir, id));
  }

  list(
    id: string,
    path: string,
    { offset, count, withSizes }: { offset: number; count: number; withSizes: boolean },
  ): Promise<{ entries: FileEntry[]; total: number }> {
    const look = (place: string): Promise<BigIntStats> => lstat(place, { bigint: true });
    const describe = async (folder: FileHandle, entry: Dirent): Promise<FileEntry> => {
      const { name } = entry;
      const looking = entry.isSymbolicLink()
        ? this.at(id, joinPath(path, name), { followLast: true }, (target) => look(target.path))
        : withSizes && look(inside(folder, name));
      const stats = looking ? await looking.catch(() => null) : null;
      const known = stats ?? entry;
      const size = withSizes && stats?.isFile() && { bytes: Number(stats.size), modifiedAt: Number(stats.mtimeMs) };
      const link = withSizes && entry.isSymbolicLink() && known.isDirectory() && { isLink: true as const };
      return { name, kind: known.isDirectory() ? "folder" : known.isFile() ? "file" : "other", ...size, ...link };
    };
    return this.at(id, path, { followLast: true }, async (place) => {
      const folder = await openFolder(place.path);
      try {
        const found = await this.listings.read(folder);
        const entries: FileEntry[] = [];
        for (const entry of found.slice(offset, offset + count)) entries.push(await describe(folder, entry));
        return { entries, total: found.length };
      } finally {
        await folder.close();
      }
    });
  }

  stat(id: string, path: string): Promise<FileStat | null> {
    const look = async (place: Place): Promise<FileStat> => statOf(path, await lstat(place.path, { bigint: true }));
    return this.at(id, path, { followLast: true }, look).catch((error) =>
      hasCode(error, "not-found") ? null : Promise.reject(error),
    );
  }

  read(id: string, path: string, offset: number, end = Infinity): Promise<{ stat: FileDetails; chunk: Uint8Array }> {
    return this.at(id, path, { followLast: true }, async (place) => {
      // Without O_NONBLOCK, opening a FIFO would hold a thread for ever.
      const file = await open(place.path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
      try {
        const { bytes } = statOf(path, await file.stat({ bigint: true }));
        const chunk = Buffer.allocUnsafe(Math.max(0, Math.min(FILE_CHUNK_BYTES, Math.min(bytes, end) - offset)));
        const { bytesRead } = await file.read(chunk, 0, chunk.length, offset);
        const stats = await file.stat({ bigint: true });
        const stat = { ...statOf(path, stats), mode: Number(stats.mode) & 0o777, modifiedAt: Number(stats.mtimeMs) };
        return { stat, chunk: chunk.subarray(0, bytesRead) };
      } finally {
        await file.close();
      }
    });
  }

  makeFolder(id: string, path: string): Promise<void> {
    return this.at(id, path, { followLast: false, createAs: this.owner }, (place) =>
      makeFolder(place.path, this.owner),
    );
  }

  rename(id: string, from: string, to: string): Promise<void> {
    return this.at(id, from, { followLast: false }, async (source) => {
      await lstat(source.path);
      await this.at(id, to, { followLast: false }, (target) => moveWithoutReplacing(source.path, target.path));
    });
  }

  /** `upload` is a file of the worker's own. */
  putInPlace(id: string, upload: string, path: string, replaces: string | null, executable = false): Promise<FileStat> {
    return this.at(id, path, { followLast: true, createAs: this.owner }, async (place) => {
      const file = await open(upload, "r");
      try {
        await file.chown(this.owner.uid, this.owner.gid);
        await file.sync();
        const existing = await statIfPresent(place.path);
        const withExecuteBits = (mode: number): number => (executable ? mode | ((mode & 0o444) >> 2) : mode);
        if (replaces === null) {
          if (executable) await file.chmod(withExecuteBits((await file.stat()).mode & 0o777));
          await moveWithoutReplacing(upload, place.path);
        } else if (existing && statOf(path, existing).version === replaces) {
          await file.chmod(withExecuteBits(Number(existing.mode) & 0o777));
          await rename(upload, place.path);
        } else throw new WarmcellError("conflict", `"${path}" was changed by something else meanwhile.`);
        const stat = statOf(path, await file.stat({ bigint: true }));
        await place.folder.sync();
        return stat;
      } finally {
        await file.close();
      }
    });
  }

  async at<T>(id: string, path: string, options: WalkOptions, use: (place: Place) => Promise<T>): Promise<T> {
    return explaining(path, withPlace(this.rootAt(await this.dir(id)), path, options, use));
  }

  protected rootAt(dir: string): Root {
    return { dir, noun: "project", knownAs: ["/workspace", dir] };
  }
}

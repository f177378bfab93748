import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, openSync, readFileSync, realpathSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { WarmcellError } from "../protocol/errors";

/** Goes up when the layout changes in a way that an older Warmcell would misread. */
const FORMAT = 1;

/** Each is private by itself, since the directory may be one that others can enter. */
const FOLDERS = [
  "blobs",
  "images",
  "kept",
  "layers",
  "logs",
  "postgres",
  "projects",
  "results",
  "run",
  "sandbox-output",
  "sandboxes",
  "secrets",
  "volumes",
];

function writeOnce(path: string, content: string): void {
  if (existsSync(path)) return;
  const draft = `${path}.${process.pid}`;
  writeFileSync(draft, content, { mode: 0o600, flush: true });
  renameSync(draft, path);
}

export class DataDirectory {
  readonly root: string;

  constructor(path: string) {
    try {
      mkdirSync(path, { recursive: true, mode: 0o700 });
      this.root = realpathSync(path);
      writeOnce(this.path("format"), `${FORMAT}\n`);
      if (!(Number(readFileSync(this.path("format"), "utf8")) <= FORMAT)) {
        throw new WarmcellError("conflict", `${path} was last used by a newer Warmcell; upgrade to open it.`);
      }
      for (const folder of FOLDERS) mkdirSync(this.path(folder), { recursive: true, mode: 0o700 });
    } catch (error) {
      if (error instanceof WarmcellError) throw error;
      const { code } = error as NodeJS.ErrnoException;
      throw new WarmcellError(
        "forbidden",
        `${path} cannot be used for data (${code}); choose another folder with --data.`,
      );
    }
  }

  path(...parts: string[]): string {
    return join(this.root, ...parts);
  }

  /** Another name for a folder, short enough for a socket in it: their paths may have 107 bytes. */
  shortPath(folder: string): string {
    return `/proc/self/fd/${openSync(this.path(folder), "r")}`;
  }

  serverSocket(): string {
    return `${this.shortPath("run")}/server.sock`;
  }

  /** Made up on first use. */
  secret(name: string): string {
    writeOnce(this.path("secrets", name), `${randomBytes(32).toString("base64url")}\n`);
    return readFileSync(this.path("secrets", name), "utf8").trim();
  }
}

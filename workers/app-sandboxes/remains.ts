import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { WarmcellError } from "../../protocol/errors";
import type { OutputStream } from "../../protocol/link/commands";
import { advance } from "../../protocol/sandbox/lifecycle";
import { sandboxLimits } from "../../protocol/sandbox/limits";
import { type Tenancy, tenancy } from "../../protocol/sandbox/spec";
import { type SandboxStatus, sandboxStatus } from "../../protocol/sandbox/status";
import { OutputFile } from "./output-file";

const DAY_MS = 24 * 3600 * 1000;

/** A folder for each sandbox, which outlasts it: what it ran, its entry command's output, and how it ended. */
export class Remains {
  constructor(private readonly dir: string) {
    mkdirSync(dir, { recursive: true });
  }

  begin(id: string, what: Tenancy): void {
    mkdirSync(join(this.dir, id), { recursive: true });
    this.write(id, "tenancy.json", JSON.stringify(what));
  }

  tenancy(id: string): Tenancy {
    return tenancy.parse(JSON.parse(this.read(id, "tenancy.json") || '{"argv": []}'));
  }

  /** Before its entry command is started, which must never happen twice. */
  markEntered(id: string): void {
    this.write(id, "entered", "");
  }

  wasEntered(id: string): boolean {
    return existsSync(join(this.dir, id, "entered"));
  }

  output(id: string, stream: OutputStream): OutputFile {
    if (!existsSync(join(this.dir, id)))
      throw new WarmcellError("not-found", "The sandbox's output is no longer kept.");
    return new OutputFile(join(this.dir, id), stream);
  }

  keepLog(id: string, log: string): void {
    this.write(id, "log", log);
  }

  log(id: string): string {
    return this.read(id, "log");
  }

  keepEnding(status: SandboxStatus): void {
    this.write(status.id, "ending.json", JSON.stringify(status));
  }

  ending(id: string): SandboxStatus | null {
    const json = this.read(id, "ending.json");
    return json ? advance(sandboxStatus.parse(JSON.parse(json)), { type: "gone" }, Date.now()) : null;
  }

  async removeOld(isRunning: (id: string) => boolean): Promise<void> {
    const folders = [];
    for (const id of await readdir(this.dir)) {
      if (isRunning(id)) continue;
      const dir = join(this.dir, id);
      const files = await Promise.all((await readdir(dir)).map((name) => stat(join(dir, name))));
      folders.push({ dir, at: (await stat(dir)).mtimeMs, bytes: files.reduce((sum, { size }) => sum + size, 0) });
    }
    let total = 0;
    for (const { dir, at, bytes } of folders.sort((a, b) => b.at - a.at)) {
      total += bytes;
      if (total > sandboxLimits.keptOutputBytes || Date.now() - at > sandboxLimits.keptDays * DAY_MS)
        await rm(dir, { recursive: true });
    }
  }

  private write(id: string, name: string, text: string): void {
    writeFileSync(join(this.dir, id, "draft"), text);
    renameSync(join(this.dir, id, "draft"), join(this.dir, id, name));
  }

  private read(id: string, name: string): string {
    const path = join(this.dir, id, name);
    return existsSync(path) ? readFileSync(path, "utf8") : "";
  }
}

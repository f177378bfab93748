import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { PassThrough } from "node:stream";
import { findProgram, isRoot, run, succeeds } from "../../host/commands";
import { HostProcess } from "../../host/processes";
import type { Container, ProjectFolders } from "../driver";
import { logTail } from "../log-tail";
import { SavedFolders } from "../saved-folders";
import { PROJECT_FOLDERS } from "../user-space";
import { rootMountPoint } from "./bundle";
import { type Cgroups, outOfMemoryKills } from "./cgroups";
import { RUNSC_OPTIONS } from "./gvisor";
import { keepUpperLayer, saveLayer } from "./layers";

/** Files in the sandbox's folder, from which a later worker finds it again. */
export const FILES = {
  runtime: "runtime",
  runc: "runc.pid",
  agent: "agent.pid",
  network: "network.pid",
  cgroups: "cgroups.json",
  log: "container.log",
};

export const RUNC_OPTIONS = ["--root", "runc", "--rootless", "true"];

export const containerName = (dir: string): string => `warmcell-${basename(dir)}`;

interface Mounter {
  input: PassThrough;
  done: Promise<unknown>;
}

export class OciContainer implements Container {
  private readonly runc: HostProcess | null;
  private readonly agent: HostProcess | null;
  private readonly isGvisor: boolean;
  private mounter: Mounter | undefined;
  private cgroups: Cgroups | undefined;

  constructor(
    private readonly dir: string,
    private readonly dataDir: string,
  ) {
    this.runc = HostProcess.fromFile(join(dir, FILES.runc));
    this.agent = HostProcess.fromFile(join(dir, FILES.agent));
    this.isGvisor = logTail(join(dir, FILES.runtime)) === "runsc";
  }

  isRunning(): boolean {
    return (this.isGvisor ? this.agent : this.runc)?.isRunning() ?? false;
  }

  /**
   * Starts the process that will mount the project: in runc's namespace, on shared mount points, from where mounts
   * propagate into the container. It waits for the paths, so that a claim does not wait for it to start.
   */
  prepareToAttach(): Mounter {
    const user = isRoot() ? [] : ["--user", "--preserve-credentials"];
    const mount = ["mount", "-n", "--no-canonicalize", "--bind"];
    const input = new PassThrough();
    const done = run("nsenter", ["--target", String(this.runc?.pid), "--mount", ...user, "xargs", "-0rn2", ...mount], {
      input,
    });
    done.catch(() => {});
    this.mounter = { input, done };
    return this.mounter;
  }

  async attach(folders: ProjectFolders): Promise<ProjectFolders> {
    if (this.isGvisor) return PROJECT_FOLDERS;
    const { input, done } = this.mounter ?? this.prepareToAttach();
    const pair = (name: keyof ProjectFolders): string[] => [
      folders[name],
      join(rootMountPoint(this.dir), PROJECT_FOLDERS[name]),
    ];
    input.end([...pair("workspace"), ...pair("state")].join("\0"));
    await done;
    return PROJECT_FOLDERS;
  }

  outOfMemoryKills(): number {
    try {
      this.cgroups ??= JSON.parse(readFileSync(join(this.dir, FILES.cgroups), "utf8")) as Cgroups;
      return outOfMemoryKills(this.cgroups);
    } catch {
      return 0;
    }
  }

  log(): string {
    return logTail(join(this.dir, FILES.log));
  }

  saveFilesystem(name: string): Promise<number> {
    return saveLayer(this.dir, new SavedFolders(this.dataDir, "oci"), name);
  }

  async keepChanges(folder: string): Promise<void> {
    const started = statSync(join(this.dir, FILES.agent), { throwIfNoEntry: false });
    if (started) await keepUpperLayer(this.dir, folder, started.mtimeMs);
  }

  async remove(): Promise<void> {}

  async setFrozen(isFrozen: boolean): Promise<void> {
    const [program, options] = this.isGvisor ? ["runsc", RUNSC_OPTIONS] : ["runc", RUNC_OPTIONS];
    const ask = (command: string): Promise<string> =>
      run(findProgram(program) ?? program, [...options, command, containerName(this.dir)], { cwd: this.dir });
    await ask(isFrozen ? "pause" : "resume").catch(async (error) => {
      if ((JSON.parse(await ask("state")).status === "paused") !== isFrozen) throw error;
    });
  }

  async stop(): Promise<void> {
    this.mounter?.input.end();
    await this.mounter?.done.catch(() => {});
    const state = join(this.dir, "runc");
    const [program, options] = this.isGvisor ? ["runsc", RUNSC_OPTIONS] : ["runc", RUNC_OPTIONS];
    const remove = (): Promise<boolean> =>
      succeeds(findProgram(program) ?? program, [...options, "delete", "--force", containerName(this.dir)], {
        cwd: this.dir,
      });
    await HostProcess.fromFile(join(this.dir, FILES.network))?.end();
    // A container that is still being made cannot be deleted yet. runc ends by itself once it has been.
    for (let attempt = 0; attempt < 20; attempt++) {
      if (existsSync(state)) await remove();
      if (!this.runc || (await this.runc.ended(250))) break;
    }
    await this.runc?.end();
    if (existsSync(state) && readdirSync(state).length > 0) await remove();
    // The first process of a namespace outlasts all others, such as one that is stuck in the GPU's driver.
    await this.agent?.end();
    if (this.agent?.isRunning()) throw new Error(`The processes of ${containerName(this.dir)} have not ended yet.`);
  }
}

import { existsSync, lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { mkdir, readdir, rename } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { run } from "../host/commands";
import { copyLiveTree } from "../host/live-tree";
import { HostProcess, waitFor } from "../host/processes";
import { makeScriptsPortable } from "../python/install";
import type { ManagedPython } from "../python/managed";
import { trustedCertificates } from "../python/package-index";
import { DISPOSABLE, hasLastingChanges, isDisposable } from "./disposable";
import {
  type Container,
  type ContainerSpec,
  currentUser,
  type Driver,
  type Filesystems,
  LINK_FOLDER,
  type ProjectFolders,
  type Started,
} from "./driver";
import { logTail } from "./log-tail";
import { SavedFolders } from "./saved-folders";
import { agentCommand, INSIDE, sandboxVariables, writeUserSpace } from "./user-space";

const SANDBOX_VARIABLE = "WARMCELL_SANDBOX";
const PID_FILE = "agent.pid";
const LOG_FILE = "agent.log";
/** All of a filesystem that is the sandbox's own: its home and its Python environment. */
const ROOT = "root";
/** What was in it at the start. A deletion leaves no other trace. */
const LISTING_FILE = "listing.json";

const copyTree = (from: string, to: string): Promise<string> => run("cp", ["-aT", "--reflink=auto", "--", from, to]);

async function listLasting(root: string, folder = ""): Promise<string[]> {
  const entries = await readdir(join(root, folder), { withFileTypes: true }).catch(() => []);
  const below = entries.map((entry) => {
    const path = join(folder, entry.name);
    return isDisposable(path)
      ? []
      : entry.isDirectory()
        ? listLasting(root, path).then((all) => [path, ...all])
        : [path];
  });
  return (await Promise.all(below)).flat();
}

export class ProcessContainer implements Container {
  private readonly agent: HostProcess | null;

  constructor(
    private readonly dir: string,
    private readonly dataDir: string,
  ) {
    this.agent = HostProcess.fromFile(join(dir, PID_FILE));
  }

  isRunning(): boolean {
    return this.agent?.isRunning() ?? false;
  }

  async attach(folders: ProjectFolders): Promise<ProjectFolders> {
    return folders;
  }

  outOfMemoryKills(): number {
    return 0;
  }

  log(): string {
    return logTail(join(this.dir, LOG_FILE));
  }

  saveFilesystem(name: string): Promise<number> {
    return new SavedFolders(this.dataDir, "process").save(name, async (draft) => {
      await copyLiveTree({ from: join(this.dir, ROOT), names: ["."], into: draft, except: DISPOSABLE });
      makeScriptsPortable(join(draft, INSIDE.environment));
    });
  }

  async keepChanges(folder: string): Promise<void> {
    const root = join(this.dir, ROOT);
    if (!this.agent || !lstatSync(root, { throwIfNoEntry: false })) return;
    const isKept = existsSync(folder);
    if (!isKept && !(await this.hasChanged(root))) return;
    if (existsSync(join(root, INSIDE.environment, "bin"))) makeScriptsPortable(join(root, INSIDE.environment));
    if (isKept) return;
    await mkdir(dirname(folder), { recursive: true });
    await rename(root, folder);
  }

  async remove(): Promise<void> {}

  async setFrozen(isFrozen: boolean): Promise<void> {
    const signalled = new Set<number>();
    // One may start another while they are being looked for.
    for (let before = -1; signalled.size > before; ) {
      before = signalled.size;
      for (const member of HostProcess.withVariable(SANDBOX_VARIABLE, basename(this.dir))) {
        member.signal(isFrozen ? "SIGSTOP" : "SIGCONT");
        if (isFrozen) signalled.add(member.pid);
      }
    }
  }

  /** With no namespace to end, the processes are found by a variable that they all inherit. */
  async stop(): Promise<void> {
    const ended = await waitFor(() => {
      const members = HostProcess.withVariable(SANDBOX_VARIABLE, basename(this.dir));
      for (const member of members) member.signal("SIGKILL");
      return members.length === 0;
    }, 5_000);
    if (!ended) throw new Error(`The processes of sandbox ${basename(this.dir)} have not ended yet.`);
  }

  private async hasChanged(root: string): Promise<boolean> {
    if (await hasLastingChanges(root, statSync(join(this.dir, PID_FILE)).mtimeMs)) return true;
    const listing = join(this.dir, LISTING_FILE);
    const before: string[] = existsSync(listing) ? JSON.parse(readFileSync(listing, "utf8")) : [];
    const now = new Set(await listLasting(root));
    return before.some((path) => !now.has(path));
  }
}

/** Runs the agent as a plain process of the server's user, for hosts that allow no namespaces. */
export class ProcessDriver implements Driver {
  readonly name = "process";
  readonly isolated = false;
  readonly attachesLate = true;
  readonly fileOwner = currentUser();
  readonly filesystems: Filesystems;
  private readonly saved: SavedFolders;

  constructor(
    private readonly python: ManagedPython,
    private readonly dataDir: string,
    readonly notices: readonly string[] = [],
  ) {
    this.saved = new SavedFolders(dataDir, "process");
    this.filesystems = this.saved.over(python);
  }

  async start({ id, dir, resources, filesystem, changes, mounts = [], gpus = [] }: ContainerSpec): Promise<Started> {
    if (mounts.length > 0) throw new Error("Volumes can be mounted only in containers, which this machine lacks.");
    const root = join(dir, ROOT);
    if (filesystem && !(await this.saved.has(filesystem)))
      throw new Error("Its image is missing. Build the image again.");
    if (changes) symlinkSync(changes, root);
    else if (filesystem) await copyTree(this.saved.path(filesystem), root);
    const { base, library } = this.python;
    const inside = {
      home: join(root, INSIDE.home),
      environment: join(root, INSIDE.environment),
      base,
      library,
      link: join(dir, LINK_FOLDER),
    };
    writeUserSpace(this.python, inside, (path) => path);
    if (!changes) writeFileSync(join(dir, LISTING_FILE), JSON.stringify(await listLasting(root)));
    const caBundle = join(dir, "ca-certificates.crt");
    writeFileSync(caBundle, trustedCertificates());
    const env = {
      ...sandboxVariables(inside, resources, caBundle),
      // Only a request to CUDA, which shows no GPU at all if it is empty.
      CUDA_VISIBLE_DEVICES: gpus.map(({ uuid }) => uuid).join(","),
      [SANDBOX_VARIABLE]: id,
    };
    const agent = await HostProcess.start(agentCommand(inside), join(dir, LOG_FILE), { cwd: inside.home, env });
    agent.saveTo(join(dir, PID_FILE));
    return { container: new ProcessContainer(dir, this.dataDir), unenforced: ["cpu", "memoryMiB", "processes"] };
  }
}

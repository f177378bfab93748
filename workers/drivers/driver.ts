import type { Gpu } from "../../protocol/gpu/inventory";
import type { Resources } from "../../protocol/sandbox/settings";

export type DriverName = "oci" | "process" | "docker";

export interface Mount {
  /** A folder of the host. */
  source: string;
  path: string;
  readOnly: boolean;
}

export interface ProjectFolders {
  workspace: string;
  /** For saved variables. Only sandboxes ever read what is in it. */
  state: string;
}

export interface ContainerSpec {
  id: string;
  /** A folder for this sandbox alone. The agent's socket is in its LINK_FOLDER. */
  dir: string;
  resources: Resources;
  /** The name of a saved filesystem, in place of the managed base. */
  filesystem?: string | undefined;
  /** A folder that `keepChanges` has filled. The container carries on from there. */
  changes?: string | undefined;
  /** What `attach` will be given. Left out for a build, and for the warm pool of a driver that `attachesLate`. */
  folders?: ProjectFolders | undefined;
  mounts?: Mount[];
  gpus?: Gpu[];
  /** It has only a loopback of its own. */
  blockNetwork?: boolean;
  /** No project will be attached. */
  isForApp?: boolean;
}

export const LINK_FOLDER = "link";
export const AGENT_SOCKET = "agent.sock";

export interface FileOwner {
  uid: number;
  gid: number;
}

/** A running agent, and whatever holds it. It lives on if the worker dies. */
export interface Container {
  isRunning(): boolean;
  /** Makes a project's folders visible inside, once. Returns their paths there. */
  attach(folders: ProjectFolders): Promise<ProjectFolders>;
  /** How many processes the kernel has killed for memory so far. */
  outOfMemoryKills(): number;
  /** What the agent and the container runtime have printed. */
  log(): string;
  /** Saves its filesystem without what is mounted in it, whole or not at all, running or stopped. Returns the size. */
  saveFilesystem(name: string): Promise<number>;
  /** Suspends all its processes, or lets them go on. Safe to repeat. Rejects, with the cause, if it cannot be done. */
  setFrozen(isFrozen: boolean): Promise<void>;
  /** Resolves only once every process has ended and its GPUs are free. Safe on one that is dead or half started. */
  stop(): Promise<void>;
  /**
   * After `stop`, and safe to repeat: leaves in `folder` all that it and earlier containers changed in the filesystem.
   * If that is nothing worth keeping, the folder does not exist afterwards.
   */
  keepChanges(folder: string): Promise<void>;
  /** After `stop`: frees what is held for it outside its folder. */
  remove(): Promise<void>;
}

export interface Started {
  container: Container;
  unenforced: (keyof Resources)[];
}

/** What `saveFilesystem` made. One may need the filesystem that its container started from. */
export interface Filesystems {
  /** Changes whenever the managed base does, so that what was built on it is built again. */
  readonly baseVersion: string;
  has(name: string): Promise<boolean>;
  remove(name: string): Promise<void>;
}

/** A file for a Dockerfile's COPY. */
export interface ContextFile {
  path: string;
  mode: number;
  /** A file of the host. */
  source: string;
}

export type ForeignBase =
  { kind: "registry"; reference: string } | { kind: "dockerfile"; text: string; files: ContextFile[] };

export interface BaseProgress {
  onLog(text: string): void;
  signal: AbortSignal;
}

/** For a managed base that is the host's own system, where apt does not work as it is. */
export interface AptSupport {
  /** The end of a sentence that says why it cannot be made to. */
  obstacle(): string | null;
  /** Changes whenever the host's packages do. */
  hostVersion(): string;
  /** Saves a filesystem on top of `parent` in which it does. Returns the size. */
  saveLayer(name: string, parent: string | null): Promise<number>;
}

export interface Driver {
  readonly name: DriverName;
  readonly isolated: boolean;
  /** A container can be started before its project is known, which the warm pool takes. */
  readonly attachesLate: boolean;
  /** Who must own a project's files for a sandbox to write them. */
  readonly fileOwner: FileOwner;
  /** What this driver cannot do on this machine. */
  readonly notices: readonly string[];
  /** Why its containers can have no GPU, if they cannot. */
  readonly gpuObstacle?: string | undefined;
  readonly filesystems: Filesystems;
  readonly apt?: AptSupport;
  start(spec: ContainerSpec): Promise<Started>;
  /**
   * Pulls or builds an image, and saves it under `name` as a filesystem in which the agent and a kernel run. Returns
   * its size. Containers get the image's variables from the driver. Errors are written for people.
   */
  prepareBase?(base: ForeignBase, name: string, progress: BaseProgress): Promise<number>;
}

export const currentUser = (): FileOwner => ({ uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0 });

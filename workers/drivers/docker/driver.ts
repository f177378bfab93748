import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { isAtOrBelow } from "../../../protocol/paths";
import { describeUnenforced } from "../../../protocol/sandbox/settings";
import { HostProcess, waitFor } from "../../host/processes";
import { DISPOSABLE } from "../disposable";
import type {
  BaseProgress,
  ContainerSpec,
  Driver,
  FileOwner,
  Filesystems,
  ForeignBase,
  Mount,
  Started,
} from "../driver";
import { logTail } from "../log-tail";
import { type Cgroups, cgroupsOf } from "../oci/cgroups";
import { agentCommand, INSIDE, PROJECT_FOLDERS } from "../user-space";
import { ROOT } from "./bases";
import { archiveVersion, restoring } from "./changes";
import type { Connection } from "./connection";
import { DockerContainer, PID_FILE, writeContainerRecord } from "./container";
import { containerName, engineSaid } from "./engine";
import { exportLines, LOG_FILE, launch, shellWords } from "./launch";
import { checkBuckets } from "./mounts";
import { knownHosts, variablesOver } from "./variables";

const RESTORED = "The project's changes are in place.";
/** Time for a hundred gigabytes. */
const RESTORING_TIMEOUT_MS = 3600 * 1000;
/** A link on the way may lead to a volume, a bucket or the project. */
const REMOVE_UNLESS_LINKED = `cd -P "\${path%/*}" && [ "$PWD" = "\${path%/*}" ] && rm -rf "$path" || true`;

/** Each engine and cgroup manager names them in its own way, but always with the container's id. */
function cgroupsOfContainer(pid: number, id: string): Cgroups {
  try {
    const line = readFileSync(`/proc/${pid}/cgroup`, "utf8").match(new RegExp(`^.*${id}.*$`, "m"));
    return line ? cgroupsOf(pid, basename(line[0])) : {};
  } catch {
    return {};
  }
}

/** Containers by Docker or Podman, through the Engine API. */
export class DockerDriver implements Driver {
  readonly name = "docker";
  readonly isolated = true;
  readonly attachesLate = false;
  readonly fileOwner: FileOwner;
  readonly notices: string[];
  readonly filesystems: Filesystems;
  private preparingManagedBase: Promise<unknown> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly library: string,
  ) {
    const { engine, fileOwner, images, managedBase } = connection;
    this.fileOwner = fileOwner;
    this.notices = engine.unenforced.length > 0 ? [describeUnenforced(engine.unenforced)] : [];
    this.filesystems = {
      baseVersion: managedBase.version,
      has: async (name) => (await images.inspect(images.saved(name))) !== null,
      remove: (name) => images.remove(images.saved(name)),
    };
  }

  prepareBase(base: ForeignBase, name: string, progress: BaseProgress): Promise<number> {
    const { bases, images } = this.connection;
    return bases.prepare(base, images.saved(name), progress);
  }

  async start({
    dir,
    resources,
    filesystem,
    changes,
    folders,
    mounts: volumes = [],
    gpus = [],
    blockNetwork,
    isForApp,
  }: ContainerSpec): Promise<Started> {
    const { engine, images, user: runtimeUser } = this.connection;
    const image = await images.inspect(filesystem ? images.saved(filesystem) : await this.managedBase());
    if (!image) throw new Error("Its image is no longer in the container engine. Build the image again.");
    const project = (["workspace", "state"] as const).flatMap((name) =>
      folders ? { source: folders[name], path: PROJECT_FOLDERS[name], readOnly: false } : [],
    );
    const restore = changes ? restoring(changes) : null;
    const mounts = [...project, ...volumes, ...(restore ? [restore.mount] : [])];
    // Root here may be the host's, so only a build gets it, and with no folder of the host to write in.
    const user = !isForApp && mounts.every(({ readOnly }) => readOnly) ? ROOT : runtimeUser;
    const disposable = DISPOSABLE.map((path) => `/${path}`).filter((path) =>
      volumes.every((volume) => !isAtOrBelow(path, volume.path) && !isAtOrBelow(volume.path, path)),
    );
    const script = [
      ...exportLines(variablesOver(image.variables, resources)),
      // An engine saves a filesystem whole, with the IPython history of whoever saved it.
      `for path in ${shellWords(...disposable)}; do ${REMOVE_UNLESS_LINKED}; done 2>/dev/null`,
      ...(restore ? [restore.line, `echo ${shellWords(RESTORED)}`] : []),
      // Data loaders pass tensors as file descriptors, and the usual 1,024 run out.
      'ulimit -c 0; ulimit -Sn 65536 2>/dev/null || ulimit -Sn "$(ulimit -Hn)"',
      `cd ${INSIDE.home}`,
      `exec ${shellWords(...agentCommand(INSIDE))}`,
    ];
    const gpuUuids = gpus.map(({ uuid }) => uuid);
    const request = { image: image.id, user, resources, mounts, gpuUuids, hosts: blockNetwork ? null : knownHosts() };
    await launch(engine, dir, { ...request, script, library: this.library }).catch((error) => {
      throw new Error(engineSaid(error));
    });
    const cgroups = await this.awaitStart(dir, restore !== null, volumes);
    writeContainerRecord(dir, {
      user,
      heir: user.uid === runtimeUser.uid ? null : runtimeUser,
      imageSize: image.size,
      mountPoints: [INSIDE.library, ...mounts.map(({ path }) => path)],
      hasGpus: gpus.length > 0,
      cgroups,
      restored: changes ? archiveVersion(changes) : null,
    });
    return { container: new DockerContainer(dir, async () => this.connection), unenforced: engine.unenforced };
  }

  private async awaitStart(dir: string, restores: boolean, volumes: Mount[]): Promise<Cgroups> {
    const { engine } = this.connection;
    const container = engine.api.getContainer(containerName(engine, basename(dir)));
    const log = (): string => logTail(join(dir, LOG_FILE));
    const { Id, State } = await container.inspect();
    const agent = HostProcess.of(State.Pid);
    if (!agent.isRunning()) {
      const unseen = "The engine's containers cannot be seen from here. Run the worker on the engine's host itself.";
      throw new Error(log() || (State.Running ? unseen : `The container exited with code ${State.ExitCode}.`));
    }
    agent.saveTo(join(dir, PID_FILE));
    checkBuckets(agent.pid, volumes);
    const isReady = (): boolean => !restores || log().includes(RESTORED);
    await waitFor(() => isReady() || !agent.isRunning(), RESTORING_TIMEOUT_MS);
    if (!isReady()) throw new Error(`${log()}\nThe project's changes to its image could not be put back.`.trim());
    return cgroupsOfContainer(agent.pid, Id);
  }

  /** Made when it is first needed. */
  private async managedBase(): Promise<string> {
    const { bases, images, managedBase } = this.connection;
    const reference = images.managedBase(managedBase.version);
    const progress = { onLog() {}, signal: new AbortController().signal };
    this.preparingManagedBase ??= bases
      .prepare({ kind: "registry", reference: managedBase.image }, reference, progress, managedBase.requirements)
      .finally(() => {
        this.preparingManagedBase = undefined;
      });
    await this.preparingManagedBase;
    return reference;
  }
}

import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../protocol/errors";
import { randomId } from "../../../protocol/ids";
import { describeUnenforced } from "../../../protocol/sandbox/settings";
import { findProgram, isRoot, removeTree } from "../../host/commands";
import { HostProcess, waitFor } from "../../host/processes";
import type { ManagedPython } from "../../python/managed";
import {
  type AptSupport,
  type ContainerSpec,
  type Driver,
  type Filesystems,
  LINK_FOLDER,
  type Started,
} from "../driver";
import { logTail } from "../log-tail";
import { SavedFolders } from "../saved-folders";
import { agentCommand, INSIDE } from "../user-space";
import { aptSupport } from "./apt-layer";
import { prepareBaseLayer } from "./base-layer";
import { type BundleSource, writeBundle } from "./bundle";
import { applyLimits, cgroupsOf } from "./cgroups";
import { containerName, FILES, OciContainer, RUNC_OPTIONS } from "./container";
import { OLD_RUNSC, RUNSC_OPTIONS, reaper, setResourcesAhead, startCreated, withSharedFolders } from "./gvisor";
import { sandboxOwner } from "./identity";
import { connectNetwork } from "./network";
import { explainFailure } from "./obstacles";
import { installCommand } from "./packages";
import { launcherVariables, scopePrefix } from "./scope";

export const ociRuntimes = ["runc", "runsc"] as const;
export type OciRuntime = (typeof ociRuntimes)[number];

const START_TIMEOUT_MS = 30_000;

/** Containers by runc or runsc, with no daemon and no image: the root is an overlay over the host's system directories. */
export class OciDriver implements Driver {
  readonly name = "oci";
  readonly isolated = true;
  readonly attachesLate: boolean;
  readonly gpuObstacle?: string;
  readonly filesystems: Filesystems;
  readonly apt: AptSupport;
  readonly fileOwner = sandboxOwner();
  readonly notices: string[] = [];
  private slirp4netns: string | null = null;

  private constructor(
    private readonly runtime: OciRuntime,
    private readonly program: string,
    private readonly prefix: string[],
    private readonly source: BundleSource,
  ) {
    if (runtime === "runsc")
      this.gpuObstacle = "GPUs cannot be used under runsc. Start the server with --oci-runtime runc.";
    this.attachesLate = runtime === "runc";
    this.filesystems = source.saved.over(source.python);
    this.apt = aptSupport(source.saved);
  }

  /** Rejects, with the cause, if containers do not work on this machine. */
  static async create(python: ManagedPython, dataDir: string, runtime: OciRuntime): Promise<OciDriver> {
    const program = findProgram(runtime);
    if (!program) throw new Error(`${runtime} is not installed (${installCommand(runtime)})`);
    if (runtime === "runsc" && !isRoot()) throw new Error("runsc takes a server that runs as root");
    const baseLayer = await prepareBaseLayer(join(dataDir, "layers"));
    const saved = new SavedFolders(dataDir, "oci");
    await saved.removeDrafts();
    const driver = new OciDriver(runtime, program, await scopePrefix(), { python, baseLayer, saved, dataDir });
    await driver.tryOut(join(dataDir, "sandboxes")).catch((error) => {
      throw new Error(explainFailure(error));
    });
    return driver;
  }

  async start(spec: ContainerSpec): Promise<Started> {
    const { slirp4netns } = this;
    const started = await this.launch(spec, agentCommand(INSIDE), async (pid) => {
      if (slirp4netns && !spec.blockNetwork) await connectNetwork(slirp4netns, this.prefix, spec.dir, pid);
    });
    if (this.attachesLate && !spec.isForApp) started.container.prepareToAttach();
    return started;
  }

  /** The limits are set after the start. Until then only our agent runs, and it has been asked nothing. */
  private async launch(
    spec: ContainerSpec,
    argv: string[],
    connect: (pid: number) => Promise<void>,
  ): Promise<Started & { container: OciContainer }> {
    const { dir } = spec;
    const isGvisor = this.runtime === "runsc";
    const mount = await writeBundle(isGvisor ? withSharedFolders(spec) : spec, argv, this.source);
    if (isGvisor) setResourcesAhead(spec);
    writeFileSync(join(dir, FILES.runtime), this.runtime);
    const unshare = ["unshare", ...(isRoot() ? [] : ["--user", "--map-root-user"]), "--mount", "--propagation=slave"];
    // gVisor takes over the network that it finds at its start, so it is only created at first.
    const command = isGvisor
      ? [...reaper(this.source.python.interpreter), this.program, ...RUNSC_OPTIONS, "create"]
      : [this.program, ...RUNC_OPTIONS, "run", "--keep"];
    const script = [...mount, ...command, "--pid-file", "init.pid", containerName(dir)];
    const runc = await HostProcess.start([...this.prefix, ...unshare, ...script], join(dir, FILES.log), {
      cwd: dir,
      env: launcherVariables(),
    });
    runc.saveTo(join(dir, FILES.runc));

    const pidFile = join(dir, "init.pid");
    const isCreated = (): boolean => Boolean(statSync(pidFile, { throwIfNoEntry: false })?.size);
    await waitFor(() => isCreated() || !runc.isRunning(), START_TIMEOUT_MS, 4);
    if (!isCreated()) throw new Error(logTail(join(dir, FILES.log)) || `${this.runtime} did not start the container.`);
    const pid = Number(readFileSync(pidFile, "utf8"));
    HostProcess.of(pid).saveTo(join(dir, FILES.agent));
    const cgroups = cgroupsOf(pid, containerName(dir));
    writeFileSync(join(dir, FILES.cgroups), JSON.stringify(cgroups));
    const unenforced = applyLimits(cgroups, spec.resources);
    await connect(pid);
    if (isGvisor) await startCreated(this.program, dir, containerName(dir), pid);
    return { container: new OciContainer(dir, this.source.dataDir), unenforced };
  }

  private async tryOut(sandboxesDir: string): Promise<void> {
    const id = randomId();
    const dir = join(sandboxesDir, id);
    mkdirSync(join(dir, LINK_FOLDER), { recursive: true });
    try {
      const isReadOnly = `! mkdir ${INSIDE.base}/${id} 2>/dev/null`;
      const check = `${INSIDE.environment}/bin/python -IS -c '' && ${isReadOnly} && (ls -d . || :) && echo works && sleep 60`;
      const resources = { cpu: 1, memoryMiB: 256, processes: 512 };
      const connect = (pid: number): Promise<void> => this.tryNetwork(dir, pid);
      const { container, unenforced } = await this.launch({ id, dir, resources }, ["sh", "-c", check], connect);
      const works = (): boolean => container.log().endsWith("works");
      await waitFor(() => works() || !container.isRunning(), START_TIMEOUT_MS, 4);
      if (!works()) throw new Error(container.log() || "the shared Python environment could not be made read-only");
      if (this.runtime === "runsc" && container.log().includes("ls:")) this.notices.push(OLD_RUNSC);
      if (unenforced.length > 0) {
        this.notices.push(
          `${describeUnenforced(unenforced)} That takes root, or cgroups v2 with a systemd user session.`,
        );
      }
    } finally {
      await new OciContainer(dir, this.source.dataDir).stop();
      await removeTree(dir);
    }
  }

  private async tryNetwork(dir: string, pid: number): Promise<void> {
    try {
      const slirp4netns = findProgram("slirp4netns");
      if (!slirp4netns) throw new Error(`slirp4netns is not installed (${installCommand()})`);
      await connectNetwork(slirp4netns, this.prefix, dir, pid);
      this.slirp4netns = slirp4netns;
    } catch (error) {
      this.notices.push(`Sandboxes have no network: ${messageOf(error).replaceAll("\n", "; ")}.`);
    }
  }
}

import { messageOf, WarmcellError } from "../../protocol/errors";
import type { Gpu } from "../../protocol/gpu/inventory";
import type { Launch } from "../../protocol/sandbox/launch";
import type { Phase, SandboxStatus } from "../../protocol/sandbox/status";
import type { ProjectFolders } from "../drivers/driver";
import type { GpuPool } from "../gpu/pool";
import type { Images } from "../images/images";
import type { Volumes } from "../volumes/volumes";
import type { Kept } from "./kept";
import type { RuntimeRecord } from "./record";
import { type Sandbox, StartFailure } from "./sandbox";
import type { Sandboxes } from "./sandboxes";

const MANAGED_BASE = "base";

export interface ProvisionsOptions {
  sandboxes: Sandboxes;
  images: Images;
  gpus: GpuPool;
  volumes: Volumes;
  kept: Kept;
  projectDir(projectId: string): Promise<string>;
}

export interface Progress {
  signal: AbortSignal;
  enter(phase: Phase["name"]): void;
  /** Each is reported as soon as it is held. */
  holds(held: Partial<Pick<RuntimeRecord, "filesystem" | "changes">> & { gpus?: Gpu[] }): void;
}

export interface Provided {
  sandbox: Sandbox;
  /** The image's. */
  variables: [string, string][];
  workdir: string | null;
}

/** Gathers what a runtime's sandbox takes, and gives it back: an image, GPUs, volumes, and what is kept. */
export class Provisions {
  constructor(private readonly options: ProvisionsOptions) {}

  /** The name of a project's changes to the managed base. */
  get plainChanges(): string {
    return `${this.options.sandboxes.drivers.preferred.name}-${MANAGED_BASE}`;
  }

  /** Throws if no wait could ever end in what it asks for. */
  check({ settings: { gpu }, cpuFallback, blockNetwork }: Launch): { isCpuFallback: boolean } {
    if (blockNetwork && !this.options.sandboxes.drivers.preferred.isolated)
      throw new WarmcellError("invalid", "The network can be blocked only in containers, which this machine lacks.");
    const obstacle = gpu.length > 0 && this.options.gpus.obstacleTo(gpu);
    if (obstacle && !cpuFallback) throw obstacle;
    return { isCpuFallback: Boolean(obstacle) };
  }

  /** A warm sandbox has nothing but the managed base. */
  suitsWarm(projectId: string, { settings, image, volumes }: Launch): boolean {
    const isPlain = image === null && volumes.length === 0 && settings.gpu.length === 0;
    return isPlain && !this.options.kept.hasChanges(projectId, this.plainChanges);
  }

  async folders(projectId: string): Promise<ProjectFolders> {
    const [workspace, state] = await Promise.all([
      this.options.projectDir(projectId),
      this.options.kept.stateDir(projectId),
    ]);
    return { workspace, state };
  }

  /** The image comes first, so that no GPU is held during a build. */
  async provide(status: SandboxStatus, launch: Launch, { signal, enter, holds }: Progress): Promise<Provided> {
    const { sandboxes, images, gpus, volumes, kept } = this.options;
    const { id, projectId, appId, resources, isCpuFallback } = status;
    if (launch.image) enter("image");
    const image = launch.image && (await images.prepare(launch.image, signal));
    const driver = image?.driver ?? sandboxes.drivers.preferred;
    const changes = `${driver.name}-${image?.identity ?? MANAGED_BASE}`;
    holds({ filesystem: image?.filesystem ?? null, changes: projectId === null ? null : changes });

    const needsGpus = launch.settings.gpu.length > 0 && !isCpuFallback;
    if (needsGpus && driver.gpuObstacle) throw new StartFailure({ reason: "exit", detail: driver.gpuObstacle });
    if (needsGpus) enter("gpu");
    const held = needsGpus
      ? await gpus.acquire({ sandboxId: id, projectId, appId }, launch.settings.gpu, signal, launch.askedAt)
      : [];
    holds({ gpus: held });

    if (launch.volumes.length > 0) enter("volumes");
    const mounts = await volumes.mount(id, launch.volumes);
    const folders = projectId === null ? undefined : await this.folders(projectId);
    signal.throwIfAborted();
    enter("container");
    const sandbox = sandboxes.start(driver, {
      id,
      resources,
      filesystem: image?.filesystem,
      changes:
        projectId !== null && kept.hasChanges(projectId, changes) ? kept.changesDir(projectId, changes) : undefined,
      folders,
      mounts,
      gpus: held,
      blockNetwork: launch.blockNetwork,
      isForApp: projectId === null,
    });
    return { sandbox, variables: image?.variables ?? [], workdir: image?.workdir ?? null };
  }

  /** Holds again what an earlier worker provided. */
  adopt({ id, projectId, appId, gpus, volumes }: SandboxStatus): void {
    this.options.gpus.adopt({ sandboxId: id, projectId, appId }, gpus);
    this.options.volumes.adopt(
      id,
      volumes.map(({ volumeId }) => volumeId),
    );
  }

  /**
   * The GPUs are free as soon as the processes have ended. Returns why its changes could not be kept, if so. The sandbox
   * then stays on disk, and the next worker tries again.
   */
  async release(
    { status: { id, projectId }, changes }: RuntimeRecord,
    sandbox: Sandbox | null,
  ): Promise<string | null> {
    const { gpus, volumes, kept } = this.options;
    const container = await sandbox?.stop();
    gpus.release(id);
    const keeping = projectId && changes ? container?.keepChanges(kept.changesDir(projectId, changes)) : undefined;
    const problem = (await keeping?.then(() => null, messageOf)) ?? null;
    if (problem === null) await sandbox?.destroy().catch(console.error);
    await volumes.release(id).catch(console.error);
    if (projectId && changes) await kept.leave(projectId, changes).catch(console.error);
    return problem;
  }
}

import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { text } from "node:stream/consumers";
import type Docker from "dockerode";
import { HostProcess } from "../../host/processes";
import type { Container, FileOwner, ProjectFolders } from "../driver";
import { logTail } from "../log-tail";
import { type Cgroups, outOfMemoryKills } from "../oci/cgroups";
import { INSIDE, PROJECT_FOLDERS } from "../user-space";
import { archiveVersion, type Surroundings } from "./changes";
import type { Connection } from "./connection";
import { containerName, ignoring } from "./engine";
import { INTERPRETER, LOG_FILE, programPath, shellWords, writeScript } from "./launch";
import { awaitEnd, removeContainer } from "./tasks";

export const PID_FILE = "agent.pid";
const RECORD_FILE = "container.json";
const STOP_TIMEOUT_MS = 10_000;
const HAND_OVER_TIMEOUT_MS = 600_000;
const KILLED = 137;

/** Written once the container has started, and has its project's earlier changes. */
export interface ContainerRecord extends Surroundings {
  user: FileOwner;
  /** Set for a build that runs as root where runtimes do not: who they run as. */
  heir: FileOwner | null;
  imageSize: number;
  cgroups: Cgroups;
  /** The version of the archive that it carried on from. */
  restored: string | null;
}

export function writeContainerRecord(dir: string, record: ContainerRecord): void {
  writeFileSync(join(dir, `${RECORD_FILE}.draft`), JSON.stringify(record));
  renameSync(join(dir, `${RECORD_FILE}.draft`), join(dir, RECORD_FILE));
}

function readContainerRecord(dir: string): ContainerRecord | null {
  try {
    return JSON.parse(readFileSync(join(dir, RECORD_FILE), "utf8"));
  } catch {
    return null;
  }
}

/** While it runs it needs no engine, so a runtime is adopted even if the engine's service is away. */
export class DockerContainer implements Container {
  private readonly agent: HostProcess | null;
  private readonly record: ContainerRecord | null;
  private kills = 0;
  private inquest: Promise<void> | undefined;
  private hasEnded: boolean;

  constructor(
    private readonly dir: string,
    private readonly connect: () => Promise<Connection>,
  ) {
    this.agent = HostProcess.fromFile(join(dir, PID_FILE));
    this.record = readContainerRecord(dir);
    this.hasEnded = !this.agent?.isRunning();
  }

  /** Its cgroup goes with it, so it counts as running until the engine has said whether memory was the cause. */
  isRunning(): boolean {
    if (!this.hasEnded && !this.agent?.isRunning()) this.inquest ??= this.learnCause();
    return !this.hasEnded;
  }

  async attach(): Promise<ProjectFolders> {
    return PROJECT_FOLDERS;
  }

  outOfMemoryKills(): number {
    this.kills = Math.max(this.kills, outOfMemoryKills(this.record?.cgroups ?? {}));
    return this.kills;
  }

  log(): string {
    return logTail(join(this.dir, LOG_FILE));
  }

  async saveFilesystem(name: string): Promise<number> {
    const { images, engine } = await this.connect();
    const reference = images.saved(name);
    let size = (await images.inspect(reference))?.size;
    if (size === undefined) {
      if (this.record?.heir) await this.handOver(this.record.heir);
      size = await images.commit(containerName(engine, basename(this.dir)), reference);
    }
    return Math.max(0, size - (this.record?.imageSize ?? 0));
  }

  async setFrozen(isFrozen: boolean): Promise<void> {
    const container = await this.handle();
    await (isFrozen ? container.pause() : container.unpause()).catch(async (error) => {
      if ((await container.inspect()).State.Paused !== isFrozen) throw error;
    });
  }

  async stop(): Promise<void> {
    if (!this.wasAskedFor()) return;
    try {
      const container = await this.handle();
      await container.kill().catch(() => {});
      // One that was never started is not waited for.
      const found = await container.inspect().catch(ignoring(404));
      if (found?.State.Running) await container.wait({ abortSignal: AbortSignal.timeout(STOP_TIMEOUT_MS) });
    } catch (error) {
      if (!this.agent) throw error;
    }
    // The first process of a namespace outlasts all others. This also ends one whose engine is away.
    await this.agent?.end();
    if (this.agent?.isRunning()) throw new Error(`The processes of sandbox ${basename(this.dir)} have not ended yet.`);
    this.hasEnded = true;
  }

  async keepChanges(folder: string): Promise<void> {
    const { record } = this;
    // Any other archive is its own, or a later container's.
    if (!record || record.restored !== archiveVersion(folder)) return;
    const { changes, engine } = await this.connect();
    await changes.keep(containerName(engine, basename(this.dir)), folder, record.user, record);
  }

  async remove(): Promise<void> {
    if (!this.wasAskedFor()) return;
    const { engine } = await this.connect();
    await removeContainer(engine, containerName(engine, basename(this.dir)));
  }

  /** A start that failed for want of an engine must not wait for one in order to be cleared away. */
  private wasAskedFor(): boolean {
    return existsSync(join(this.dir, LOG_FILE));
  }

  private async handle(): Promise<Docker.Container> {
    const { engine } = await this.connect();
    return engine.api.getContainer(containerName(engine, basename(this.dir)));
  }

  private async learnCause(): Promise<void> {
    try {
      const container = await this.handle();
      await container.wait({ abortSignal: AbortSignal.timeout(STOP_TIMEOUT_MS) });
      const { State } = await container.inspect();
      // The flag stays set after any process's death, so it says nothing new once one has been counted.
      if (State.OOMKilled && State.ExitCode === KILLED) this.kills ||= 1;
    } catch {
      // It has ended all the same.
    }
    this.hasEnded = true;
  }

  /** Gives what root has installed to the user of runtimes. In a later layer, that would copy every file. */
  private async handOver({ uid, gid }: FileOwner): Promise<void> {
    const argv = [
      INTERPRETER,
      "-I",
      "-S",
      "-B",
      programPath("ownership"),
      `${uid}`,
      `${gid}`,
      INSIDE.home,
      INSIDE.environment,
    ];
    const signal = AbortSignal.timeout(HAND_OVER_TIMEOUT_MS);
    const container = await this.handle();
    if (this.agent?.isRunning()) {
      const exec = await container.exec({ Cmd: argv, AttachStdout: true, AttachStderr: true });
      const output = await exec.start({ abortSignal: signal });
      const said = await text(output);
      if ((await exec.inspect()).ExitCode) throw new Error(`The image's files could not be handed over: ${said}`);
      return;
    }
    await this.stop();
    writeScript(this.dir, [`exec ${shellWords(...argv)}`]);
    await container.start();
    await awaitEnd((await this.connect()).engine, this.dir, { onLog() {}, signal });
  }
}

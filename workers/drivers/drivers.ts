import { messageOf, WarmcellError } from "../../protocol/errors";
import { lastLines } from "../host/commands";
import type { ManagedPython } from "../python/managed";
import { baseImage, type Connection, connect } from "./docker/connection";
import { DockerContainer } from "./docker/container";
import { DockerDriver } from "./docker/driver";
import type { Container, Driver, DriverName } from "./driver";
import { OciContainer } from "./oci/container";
import { OciDriver, type OciRuntime } from "./oci/driver";
import { ProcessContainer, ProcessDriver } from "./process";
import { SavedFolders } from "./saved-folders";

export const driverChoices = ["auto", "oci", "process", "docker"] as const;

export interface DriverOptions {
  choice: (typeof driverChoices)[number];
  python: ManagedPython;
  dataDir: string;
  ociRuntime: OciRuntime;
  dockerSocket: string | undefined;
}

/** `auto` takes the best driver that works here, which is found by starting a container. */
async function chooseDriver({ choice, python, dataDir, ociRuntime }: DriverOptions): Promise<Driver> {
  await new SavedFolders(dataDir, "process").removeDrafts();
  if (choice === "process") return new ProcessDriver(python, dataDir);
  try {
    return await OciDriver.create(python, dataDir, ociRuntime);
  } catch (error) {
    const problem = `Containers cannot be started here: ${lastLines(messageOf(error), 1).replace(/\.$/, "")}.`;
    if (choice === "oci" || ociRuntime !== "runc") throw new WarmcellError("unavailable", problem);
    return new ProcessDriver(python, dataDir, [problem]);
  }
}

/** The driver that sandboxes get, and those that only some images need. */
export class Drivers {
  private docker: DockerDriver | undefined;

  private constructor(
    readonly preferred: Driver,
    private readonly options: DriverOptions,
    private connection?: Promise<Connection> | undefined,
  ) {}

  static async choose(options: DriverOptions): Promise<Drivers> {
    if (options.choice !== "docker") return new Drivers(await chooseDriver(options), options);
    const connection = connect(options);
    return new Drivers(new DockerDriver(await connection, options.python.library), options, connection);
  }

  /** Such as "3.11". Null if the managed base is an engine's image whose name does not say. */
  get managedPython(): string | null {
    if (this.preferred.name !== "docker") return this.options.python.interpreter.version;
    return /python:(3\.\d+)/.exec(baseImage())?.[1] ?? null;
  }

  /** Rejects, with the remedy, if it cannot be used here. */
  async named(name: DriverName): Promise<Driver> {
    if (name === this.preferred.name) return this.preferred;
    if (name === "docker") {
      const connection = await this.connect();
      this.docker ??= new DockerDriver(connection, this.options.python.library);
      return this.docker;
    }
    throw new WarmcellError("invalid", `That takes the ${name} driver, and this worker uses ${this.preferred.name}.`);
  }

  /** The container that an earlier worker left in this folder, running or not, whichever driver that worker had. */
  async find(name: DriverName, dir: string): Promise<Container> {
    const { dataDir } = this.options;
    if (name === "docker") return new DockerContainer(dir, () => this.connect());
    return name === "process" ? new ProcessContainer(dir, dataDir) : new OciContainer(dir, dataDir);
  }

  /** A failure is not remembered, since an engine may be installed at any time. */
  private connect(): Promise<Connection> {
    this.connection ??= connect({ ...this.options, fileOwner: this.preferred.fileOwner }).catch((error) => {
      this.connection = undefined;
      throw error;
    });
    return this.connection;
  }
}

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { WarmcellError } from "../../../protocol/errors";
import { isRoot } from "../../host/commands";
import type { ManagedPython } from "../../python/managed";
import { currentUser, type FileOwner } from "../driver";
import { sandboxOwner } from "../oci/identity";
import { Bases, ROOT } from "./bases";
import { ChangePacker } from "./changes";
import { connectEngine, containerName, type Engine, OWNER_LABEL, shortDigest } from "./engine";
import { SavedImages } from "./saved-images";
import { candidateSockets } from "./sockets";
import { removeContainer, Tasks } from "./tasks";

export const baseImage = (): string => process.env.WARMCELL_DOCKER_BASE_IMAGE || "docker.io/library/python:3.12-slim";

export interface DockerOptions {
  python: ManagedPython;
  dataDir: string;
  dockerSocket: string | undefined;
  /** That of the preferred driver, if this is not it. */
  fileOwner?: FileOwner | undefined;
}

/** An engine that answers, and the parts that work with it. */
export interface Connection {
  engine: Engine;
  fileOwner: FileOwner;
  /** Who runtimes run as, inside, so that their files are `fileOwner`'s. */
  user: FileOwner;
  managedBase: { image: string; requirements: string; version: string };
  images: SavedImages;
  bases: Bases;
  changes: ChangePacker;
}

function userFor(fileOwner: FileOwner, { isRootless }: Engine): FileOwner {
  if (isRootless && isRoot()) {
    throw new WarmcellError(
      "unavailable",
      "A rootless engine cannot use the files of a server that runs as root. Run both as the same user.",
    );
  }
  if (isRootless) return ROOT;
  if (fileOwner.uid !== 0) return fileOwner;
  throw new WarmcellError(
    "unavailable",
    "Projects belong to root here, and no container may run as the host's root. Start the server with --driver docker.",
  );
}

/** A sandbox's container is removed before its folder, so any other is what a crash left. */
async function removeStrays(engine: Engine, sandboxesDir: string): Promise<void> {
  const filters = { label: [`${OWNER_LABEL}=${engine.owner}`] };
  const prefix = `/${containerName(engine, "")}`;
  for (const { Id, Names } of await engine.api.listContainers({ all: true, filters })) {
    const id = Names.find((name) => name.startsWith(prefix))?.slice(prefix.length);
    if (id && !existsSync(join(sandboxesDir, id))) await removeContainer(engine, Id).catch(console.error);
  }
}

export async function connect({ python, dataDir, dockerSocket, ...options }: DockerOptions): Promise<Connection> {
  const engine = await connectEngine(candidateSockets(dockerSocket, process.env, currentUser().uid), dataDir);
  const fileOwner = options.fileOwner ?? sandboxOwner();
  const user = userFor(fileOwner, engine);
  const image = baseImage();
  const requirements = readFileSync(python.requirements, "utf8");
  const managedBase = { image, requirements, version: shortDigest(image, requirements, user) };
  const images = new SavedImages(engine);
  const tasks = new Tasks(engine, join(dataDir, "layers/docker"), python.library);
  await removeStrays(engine, join(dataDir, "sandboxes"));
  await images.removeStale(managedBase.version);
  await tasks.removeFolders();
  const bases = new Bases(engine, images, tasks, user);
  return { engine, fileOwner, user, managedBase, images, bases, changes: new ChangePacker(engine, images, tasks) };
}

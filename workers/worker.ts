import type { Server } from "node:http";
import { join } from "node:path";
import type { PoolStatus } from "../protocol/link/worker";
import { Tenants } from "./app-sandboxes/tenants";
import type { Drivers } from "./drivers/drivers";
import { ReplicaSets } from "./functions/replica-sets";
import { Courses } from "./gateway/courses";
import { Gateway } from "./gateway/gateway";
import { JobCourses } from "./gateway/job-courses";
import { gpuHandlers } from "./gpu/handlers";
import { GpuPool } from "./gpu/pool";
import { UsageMeter } from "./gpu/usage";
import { defaultResources, machineCapacity } from "./host/capacity";
import { imageHandlers } from "./images/handlers";
import { Images } from "./images/images";
import { baseKernelspecs, type ManagedPython, pythonNotices } from "./python/managed";
import { tunnelToServer } from "./sandboxes/api-tunnel";
import { runtimeHandlers } from "./sandboxes/handlers";
import { Kept } from "./sandboxes/kept";
import { Provisions } from "./sandboxes/provisions";
import { Runtimes } from "./sandboxes/runtimes";
import { Sandboxes } from "./sandboxes/sandboxes";
import { ServerLink } from "./server-link";
import { ConfinedFiles } from "./storage/confined-files";
import { fileHandlers } from "./storage/handlers";
import { Trash } from "./storage/trash";
import { Uploads } from "./storage/uploads";
import { Ports } from "./tunnels/ports";
import { volumeHandlers } from "./volumes/handlers";
import { Volumes } from "./volumes/volumes";

/** How exactly timeouts are met. */
const TICK_MS = 250;
const TIDY_EVERY_MS = 3600 * 1000;

export interface WorkerOptions {
  dataDir: string;
  serverSocket: string;
  /** Listens on the gateway's port. */
  links: Server;
  /** The built page of an endpoint. */
  pageDir: string;
  warmPoolSize: number;
  gpuGraceSeconds: number;
  drivers: Drivers;
  python: ManagedPython;
}

export interface Worker {
  /** No server is connected and no project has a runtime. */
  isUnused(): boolean;
  /** Stops every sandbox. */
  close(): Promise<void>;
}

export async function startWorker(options: WorkerOptions): Promise<Worker> {
  const { dataDir, serverSocket, warmPoolSize, gpuGraceSeconds, drivers, python } = options;
  const driver = drivers.preferred;
  const capacity = machineCapacity();
  const defaults = defaultResources(capacity);
  const kernelspecs = baseKernelspecs(python);
  const poolStatus = (): PoolStatus => ({
    driver: driver.name,
    isolated: driver.isolated,
    notices: [...driver.notices, ...pythonNotices(python), ...gpus.notices],
    defaults,
    capacity,
    gpus: gpus.overview(),
    kernelspecs,
    gatewayPort: gateway.port,
    warm: { wanted: runtimes.pool.size, ready: runtimes.pool.readyCount },
  });
  const poolChanged = (): void => link.tell({ type: "pool", pool: poolStatus() });

  const files = new ConfinedFiles(join(dataDir, "projects"), driver.fileOwner);
  const uploads = new Uploads(join(dataDir, "uploads"));
  const trash = new Trash(join(dataDir, "trash"), files);
  const kept = new Kept(join(dataDir, "kept"), driver.fileOwner);
  const volumes = new Volumes(dataDir, driver.fileOwner);
  const gpus = await GpuPool.discover(poolChanged);
  const gpuMeter = new UsageMeter(() => gpus.overview().gpus);
  const sandboxes = new Sandboxes(join(dataDir, "sandboxes"), drivers);
  const tenants = new Tenants(join(dataDir, "sandbox-output"));
  const images = new Images({
    dir: join(dataDir, "images"),
    sandboxes,
    resources: defaults,
    inUse: () => runtimes.records().flatMap(({ filesystem }) => filesystem ?? []),
  });
  const runtimes: Runtimes = new Runtimes({
    sandboxes,
    provisions: new Provisions({ sandboxes, images, gpus, volumes, kept, projectDir: (id) => files.dir(id) }),
    gpus,
    gpuGraceSeconds,
    defaults,
    warmPoolSize,
    tell: (message, payload, sent) => link.tell(message, payload, sent),
    tunnel: (access, sandboxId, socket) => tunnelToServer(serverSocket, access, sandboxId, socket),
    poolChanged,
  });
  const functions = new ReplicaSets({ runtimes, capacity, gpus, gpuMeter, link: () => link });
  const ports = new Ports(runtimes);
  const gateway = new Gateway({
    server: options.links,
    resultsDir: join(dataDir, "results"),
    pageDir: options.pageDir,
    courses: new Courses({
      ofFunction: (functionId) => functions.destinationOf(functionId),
      toPort: (visit, target) => ports.courseOf(visit, target),
      jobs: new JobCourses(serverSocket),
    }),
    link: () => link,
  });
  const link: ServerLink = new ServerLink({
    socketPath: serverSocket,
    handlers: {
      ...runtimeHandlers(runtimes, kept, (id) => trash.removeProject(id).then(() => files.removeProject(id))),
      ...fileHandlers(files, volumes.files, uploads, trash),
      ...functions.handlers,
      ...gateway.handlers,
      ...gpuHandlers(gpuMeter),
      ...imageHandlers(images, runtimes, uploads),
      ...tenants.handlers(runtimes, images),
      ...volumeHandlers(volumes, () => runtimes.records().map(({ status }) => status)),
    },
    async greet() {
      await uploads.removeAbandoned(true);
      return () => ({ type: "hello", pool: poolStatus(), sandboxes: runtimes.statuses() });
    },
    left() {
      runtimes.serverLeft();
      functions.serverLeft();
    },
  });

  await runtimes.recover((status) =>
    status.replica ? functions.adopt(status, status.replica) : tenants.adopt(status.id),
  );
  await volumes.recover();
  await kept.removeDropped();
  link.dial();
  setInterval(
    () =>
      Promise.all([uploads.removeAbandoned(false), trash.removeExpired(), images.collect(), tenants.removeOld()]).catch(
        console.error,
      ),
    TIDY_EVERY_MS,
  );
  const ticking = setInterval(() => {
    for (const part of [runtimes, functions, gateway]) part.tick(Date.now(), !link.isConnected);
  }, TICK_MS);
  return {
    isUnused: () => !link.isConnected && runtimes.records().length === 0,
    async close() {
      clearInterval(ticking);
      functions.close();
      await Promise.all([runtimes.close(), images.close()]);
      gateway.report();
      await link.close();
    },
  };
}

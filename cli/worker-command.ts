import { join } from "node:path";
import { WarmcellError } from "../protocol/errors";
import { Drivers } from "../workers/drivers/drivers";
import { listenForLinks } from "../workers/gateway/listener";
import { tryLock } from "../workers/host/lock";
import { preparePython } from "../workers/python/managed";
import { startWorker } from "../workers/worker";
import { DataDirectory } from "./data-directory";
import type { Lifetime } from "./lifetime";
import { driverOptions, packageDir, pythonOptions } from "./locations";
import { MANAGED_VARIABLE } from "./managed-worker";
import type { Options } from "./options";
import { explainingPort } from "./ports";

const UNUSED_FOR_SECONDS = 180;

export async function workerCommand(options: Options, lifetime: Lifetime): Promise<void> {
  // What is made for a sandbox has to be readable by the sandbox's user. The folders above it are private.
  process.umask(0o022);
  const data = new DataDirectory(options.data);
  if (!tryLock(data.path("run/worker.lock")))
    throw new WarmcellError("conflict", `Another worker is already running on ${data.root}.`);
  const { host, "gateway-port": gatewayPort } = options;
  const links = await explainingPort(host, gatewayPort, "--gateway-port", listenForLinks(host, gatewayPort));
  const python = await preparePython(pythonOptions(options));

  const starting = Drivers.choose(driverOptions(options, python, data.root)).then((drivers) =>
    startWorker({
      dataDir: data.root,
      serverSocket: data.serverSocket(),
      links,
      pageDir: join(packageDir, "dist/share"),
      warmPoolSize: options["warm-pool"],
      gpuGraceSeconds: options["gpu-grace"],
      drivers,
      python,
    }),
  );
  lifetime.atEnd(async () => (await starting.catch(() => null))?.close());
  const worker = await starting;
  console.log(`${new Date().toISOString()} The worker is running.`);

  if (!process.env[MANAGED_VARIABLE]) return;
  let unusedSeconds = 0;
  setInterval(() => {
    unusedSeconds = worker.isUnused() ? unusedSeconds + 1 : 0;
    if (unusedSeconds > UNUSED_FOR_SECONDS) void lifetime.end(0);
  }, 1_000);
}

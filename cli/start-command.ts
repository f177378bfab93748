import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { hostname } from "node:os";
import { setFlagsFromString } from "node:v8";
import { WarmcellError } from "../protocol/errors";
import type { PoolStatus } from "../protocol/link/worker";
import { NOT_ISOLATED } from "../protocol/sandbox/status";
import { listenWhileStarting } from "../server/http/listen";
import type { Server } from "../server/server";
import { listenForLinks } from "../workers/gateway/listener";
import { tryLock } from "../workers/host/lock";
import { preparePython } from "../workers/python/managed";
import { DataDirectory } from "./data-directory";
import type { Lifetime } from "./lifetime";
import { packageDir, pythonOptions } from "./locations";
import { ManagedWorker } from "./managed-worker";
import type { Options } from "./options";
import { explainingPort } from "./ports";
import { startPostgres } from "./postgres";
import { installContainerTools } from "./system-packages";

/**
 * Prisma's query compiler is WebAssembly. By default V8 optimises much of it during the first few queries, which takes
 * more CPU time than the rest of the server's start. With this budget it waits for code that is really used a lot.
 */
const LATE_WASM_OPTIMISATION = "--wasm-tiering-budget=1000000000";

function localUrl(host: string, port: number): string {
  const reachable = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host;
  return `http://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}`;
}

function describePool({ isolated, driver, notices }: PoolStatus): string[] {
  return [isolated ? `Sandboxes are containers (the ${driver} driver).` : NOT_ISOLATED, ...notices];
}

export async function startCommand(options: Options, lifetime: Lifetime): Promise<void> {
  const { host, port, "gateway-port": gatewayPort } = options;
  const data = new DataDirectory(options.data);
  if (!tryLock(data.path("run/server.lock"))) {
    throw new WarmcellError(
      "conflict",
      `Another Warmcell server is already running on ${data.root}; stop it, or choose another folder with --data.`,
    );
  }
  const http = await explainingPort(host, port, "--port", listenWhileStarting(host, port));
  const worker = options["no-worker"] ? null : new ManagedWorker(data, options);
  if (worker) {
    // The worker would find these out too, but only after everything else had been started.
    if (!worker.survivor())
      await once(
        (await explainingPort(host, gatewayPort, "--gateway-port", listenForLinks(host, gatewayPort))).close(),
        "close",
      );
    await preparePython(pythonOptions(options));
    await installContainerTools(options);
  }

  const { DATABASE_URL, WARMCELL_OWNER_TOKEN } = process.env;
  const database = DATABASE_URL ? Promise.resolve({ connectionString: DATABASE_URL }) : startPostgres(data, lifetime);
  database.catch(() => {});
  let server: Server | undefined;
  lifetime.atEnd(() => server?.close());
  lifetime.atEnd(() => worker?.stop());
  lifetime.atEnd(() => {
    if (server) console.log("Stopping...");
    http.close();
    return server?.drain();
  });

  const url = localUrl(host, (http.address() as AddressInfo).port);
  const publicUrl = new URL(options["public-url"] ?? url);
  const serve = async (): Promise<PoolStatus> => {
    // The server's code is loaded while the worker and the database start.
    await new Promise((resolve) => setTimeout(resolve, 20));
    process.env.NODE_ENV = "production";
    setFlagsFromString(LATE_WASM_OPTIMISATION);
    server = await (await import("../server/server")).startServer({
      http,
      addresses: { publicUrl, hostnames: [host.toLowerCase(), hostname().toLowerCase()] },
      links: { gatewayUrl: options["gateway-url"] ?? null, domain: options["gateway-domain"] ?? null },
      database,
      workerSocket: data.serverSocket(),
      blobsDir: data.path("blobs"),
      packageDir,
      sessionSecret: data.secret("session-key"),
      secretsKey: data.secret("secrets-key"),
      ownerToken: WARMCELL_OWNER_TOKEN?.trim() || data.secret("owner-token"),
      showSignInLink: (link) => console.log(`\nSign in (the link works once):\n\n  ${link}\n`),
    });
    if (!worker) console.log("Waiting for a worker...");
    return server.ready;
  };
  const pool = await (worker ? worker.run(serve()) : serve());

  console.log(`Warmcell is ready at ${url}, with its data in ${data.root}`);
  for (const line of describePool(pool)) console.log(line);
  if (!WARMCELL_OWNER_TOKEN?.trim()) console.log(`The owner's API token is in ${data.path("secrets/owner-token")}`);
  await server?.showSignInLink();
}

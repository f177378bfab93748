import type { Server as HttpServer } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { PoolConfig } from "pg";
import type { PoolStatus } from "../protocol/link/worker";
import { Gate } from "./auth/gate";
import type { Addresses } from "./auth/origins";
import { ensureOwner } from "./auth/owner";
import { authRoutes } from "./auth/routes";
import { createSessions } from "./auth/sessions";
import { Blobs } from "./blobs/blobs";
import { blobRoutes } from "./blobs/routes";
import { Clients } from "./clients/clients";
import { clientSocket } from "./clients/socket";
import { connectDatabase } from "./db/client";
import { migrate } from "./db/migrate";
import { Dicts } from "./dicts/dicts";
import { Endpoints, type LinkOptions } from "./endpoints/endpoints";
import { Passes } from "./endpoints/passes";
import { endpointRoutes } from "./endpoints/routes";
import { fileRoutes } from "./files/routes";
import { closeFunctions, forgetOldCalls, functionServices, startFunctions, tidyFunctions } from "./functions/functions";
import { StoppedReplicas } from "./functions/overview-replicas";
import { apiRoutes } from "./http/api";
import { serve } from "./http/dispatch";
import { serveSandboxes } from "./http/from-sandboxes";
import { healthRoutes } from "./http/health";
import { pageRoutes } from "./http/pages";
import { Images } from "./images/images";
import { imageRoutes } from "./images/routes";
import { Jobs } from "./jobs/jobs";
import { serveJobs } from "./jobs/routes";
import { JupyterKernels } from "./jupyter/kernels";
import { jupyterRoutes } from "./jupyter/routes";
import { Notebooks } from "./notebooks/notebooks";
import { notebookRoutes } from "./notebooks/routes";
import { Pool } from "./pool/pool";
import { ProjectUse } from "./projects/project-use";
import { ensureWelcomeProject, removeAbandonedScratchProjects } from "./projects/projects";
import { collectUnnamed } from "./projects/unnamed";
import { Queues } from "./queues/queues";
import { appRouter, routerForSandboxes } from "./router";
import { launchOf } from "./runtimes/launch";
import { Runtimes } from "./runtimes/runtimes";
import { SandboxPools } from "./sandboxes/pools";
import { AppSandboxes } from "./sandboxes/sandboxes";
import { Secrets } from "./secrets/secrets";
import type { Services } from "./services";
import { shareRoutes } from "./shares/routes";
import { Shares } from "./shares/shares";
import { Stores } from "./stores/stores";
import { Shells } from "./terminals/shells";
import { terminalSockets } from "./terminals/socket";
import { Terminals } from "./terminals/terminals";
import { Tunnels } from "./tunnels/tunnels";
import { collectEphemeral } from "./volumes/of-programs";
import { volumeRoutes } from "./volumes/routes";
import { Volumes } from "./volumes/volumes";
import { Webhooks } from "./webhooks/webhooks";
import { wheelRoutes } from "./wheel/routes";

const TIDY_EVERY_MS = 60 * 1000;
const COLLECT_EVERY_MS = 10 * 60 * 1000;
/** Agents redial within a tenth of a second. One that does not must not keep everyone else waiting. */
const ADOPTION_PATIENCE_MS = 3_000;

export interface ServerOptions {
  /** Already listening. Requests are turned away until the server has started. */
  http: HttpServer;
  addresses: Addresses;
  links: Omit<LinkOptions, "appUrl">;
  database: Promise<PoolConfig>;
  workerSocket: string;
  blobsDir: string;
  /** The folder of package.json. */
  packageDir: string;
  sessionSecret: string;
  secretsKey: string;
  ownerToken: string;
  showSignInLink(url: string): void;
}

export interface Server {
  /** Resolves once a worker has connected and a cell can be run. */
  ready: Promise<PoolStatus>;
  showSignInLink(): Promise<void>;
  /** Ends the kernels and saves the notebooks, which takes the worker. */
  drain(): Promise<void>;
  close(): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<Server> {
  const { http, addresses, packageDir } = options;
  const connection = await options.database;
  await migrate(connection, join(packageDir, "prisma/migrations"));
  const db = connectDatabase(connection);
  const pool = new Pool();
  const secrets = new Secrets(db, options.secretsKey);
  const runtimes = new Runtimes(db, pool, (projectId) => launchOf(services, projectId));
  const clients = new Clients();
  const stores = new Stores(db, connection, clients);
  const services: Services = {
    db,
    pool,
    runtimes,
    secrets,
    images: new Images(db, pool, secrets),
    volumes: new Volumes(db, pool, secrets, runtimes),
    blobs: new Blobs(options.blobsDir),
    ...functionServices(db, () => services),
    endpoints: new Endpoints({ ...options.links, appUrl: addresses.publicUrl }, () => services),
    shares: new Shares(options.secretsKey, () => services),
    passes: new Passes(options.secretsKey, () => services),
    tunnels: new Tunnels(() => services),
    jobs: new Jobs(() => services),
    webhooks: new Webhooks(options.secretsKey, db, () => services),
    clients,
    stores,
    queues: new Queues(stores, clients),
    dicts: new Dicts(stores),
    sandboxes: new AppSandboxes(() => services),
    sandboxPools: new SandboxPools(() => services),
    sessions: createSessions(db, options.sessionSecret, addresses.publicUrl),
    notebooks: new Notebooks({ db, pool, runtimes }),
    terminals: new Terminals(runtimes),
    shells: new Shells(db, pool, runtimes),
    stoppedReplicas: new StoppedReplicas(runtimes),
    jupyter: new JupyterKernels(runtimes),
    projectUse: new ProjectUse(),
    examplesDir: join(packageDir, "examples"),
  };
  // The gateway is told of the owner's token as soon as its worker connects.
  const owner = await ensureOwner(db, options.ownerToken);
  await startFunctions(services);
  pool.on("traffic", (traffic) => void services.endpoints.record(traffic).catch(console.error));
  await pool.listen(options.workerSocket);
  const gate = new Gate(db, services.sessions, addresses);
  const pages = await pageRoutes(packageDir, gate);

  const showSignInLink = async (): Promise<void> => {
    const token = await services.sessions.issueLink(owner.email);
    options.showSignInLink(new URL(`/sign-in/link?token=${token}`, addresses.publicUrl).href);
  };
  const ready = (async () => {
    await pool.changes.until(() => pool.isConnected);
    await ensureWelcomeProject(services, owner.workspaceId);
    await services.notebooks.resumeAll();
    await Promise.race([runtimes.adopted(), sleep(ADOPTION_PATIENCE_MS)]);
    await services.sandboxes.start();
    await services.sandboxPools.start();
    await services.tunnels.start();
    services.clients.start();
    services.clients.whenOneEnds(() => collectUnnamed(services));
    services.clients.whenOneEnds(() => collectEphemeral(services));
    const tidy = (): void =>
      void Promise.all([
        removeAbandonedScratchProjects(services),
        services.volumes.removeExpired(),
        services.sandboxes.removeOld(),
        services.clients.sweep(),
        services.shares.endOrphans(),
        tidyFunctions(services),
      ]).catch(console.error);
    setInterval(tidy, TIDY_EVERY_MS);
    setInterval(() => forgetOldCalls(services).catch(console.error), COLLECT_EVERY_MS);

    const api = apiRoutes(services, appRouter);
    const blobs = blobRoutes(services);
    const workspace = [...imageRoutes(services), ...volumeRoutes(services), ...blobs];
    const link = clientSocket(services);
    serveSandboxes(pool, {
      workspace: { routes: [...apiRoutes(services, routerForSandboxes).routes, ...workspace], sockets: [link] },
      blobs: { routes: blobs, sockets: [] },
    });
    serveJobs(services);
    services.webhooks.start();
    const jupyter = jupyterRoutes(services);
    const routes = [
      ...healthRoutes(services),
      ...authRoutes(services, showSignInLink),
      ...endpointRoutes(services),
      ...wheelRoutes(packageDir),
      ...api.routes,
      ...fileRoutes(services),
      ...workspace,
      ...notebookRoutes(services),
      ...shareRoutes(services),
      ...jupyter.routes,
      ...pages,
    ];
    serve(http, gate, routes, [api.socket, link, ...terminalSockets(services), ...jupyter.sockets]);
    return pool.connected();
  })();

  return {
    ready,
    showSignInLink,
    drain() {
      services.sandboxPools.halt();
      return services.notebooks.close();
    },
    async close() {
      await Promise.all([runtimes.recorded(), services.sandboxes.recorded(), closeFunctions(services)]);
      await services.tunnels.finished();
      await services.webhooks.close();
      await services.endpoints.finished();
      await stores.connections.close();
      await db.$disconnect();
    },
  };
}

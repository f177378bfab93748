import type { Sessions } from "./auth/sessions";
import type { Blobs } from "./blobs/blobs";
import type { Clients } from "./clients/clients";
import type { Database } from "./db/client";
import type { Dicts } from "./dicts/dicts";
import type { FunctionServices } from "./functions/functions";
import type { StoppedReplicas } from "./functions/overview-replicas";
import type { Images } from "./images/images";
import type { JupyterKernels } from "./jupyter/kernels";
import type { Notebooks } from "./notebooks/notebooks";
import type { Pool } from "./pool/pool";
import type { ProjectUse } from "./projects/project-use";
import type { Queues } from "./queues/queues";
import type { Runtimes } from "./runtimes/runtimes";
import type { SandboxPools } from "./sandboxes/pools";
import type { AppSandboxes } from "./sandboxes/sandboxes";
import type { Secrets } from "./secrets/secrets";
import type { Stores } from "./stores/stores";
import type { Shells } from "./terminals/shells";
import type { Terminals } from "./terminals/terminals";
import type { Volumes } from "./volumes/volumes";

/** The long-lived parts of the server, as routers and routes get them. */
export interface Services extends FunctionServices {
  db: Database;
  sessions: Sessions;
  pool: Pool;
  runtimes: Runtimes;
  images: Images;
  volumes: Volumes;
  secrets: Secrets;
  stores: Stores;
  queues: Queues;
  dicts: Dicts;
  blobs: Blobs;
  clients: Clients;
  sandboxes: AppSandboxes;
  sandboxPools: SandboxPools;
  notebooks: Notebooks;
  terminals: Terminals;
  shells: Shells;
  stoppedReplicas: StoppedReplicas;
  jupyter: JupyterKernels;
  projectUse: ProjectUse;
  examplesDir: string;
}

import { appsRouter } from "./apps/router";
import { blobRouter } from "./blobs/router";
import { deployRouter } from "./deploying/router";
import { dictRouter } from "./dicts/router";
import { endpointRouter } from "./endpoints/router";
import { filesRouter } from "./files/router";
import { functionRouter } from "./functions/router";
import { gitRouter } from "./git/router";
import { hardwareRouter } from "./hardware/router";
import { imageRouter } from "./images/router";
import { jobRouter } from "./jobs/router";
import { languageRouter } from "./language/router";
import { historyRouter } from "./notebooks/history-router";
import { inspectionRouter } from "./notebooks/inspection-router";
import { notebookRouter } from "./notebooks/router";
import { projectRouter } from "./projects/router";
import { queueRouter } from "./queues/router";
import { runtimeRouter } from "./runtimes/router";
import { sandboxPoolRouter, sandboxRouter } from "./sandboxes/router";
import { secretRouter } from "./secrets/router";
import { shareRouter } from "./shares/router";
import { terminalRouter } from "./terminals/router";
import { router } from "./trpc";
import { tunnelRouter } from "./tunnels/router";
import { volumeRouter } from "./volumes/router";

/** What the SDK uses. Code in a sandbox has these and no others. */
const workspaceRouters = {
  image: imageRouter,
  volume: volumeRouter,
  secret: secretRouter,
  queue: queueRouter,
  dict: dictRouter,
  blob: blobRouter,
  sandbox: sandboxRouter,
  sandboxPool: sandboxPoolRouter,
  app: appsRouter,
  function: functionRouter,
};

export const routerForSandboxes = router(workspaceRouters);

export const appRouter = router({
  ...workspaceRouters,
  endpoint: endpointRouter,
  job: jobRouter,
  project: projectRouter,
  files: filesRouter,
  runtime: runtimeRouter,
  hardware: hardwareRouter,
  notebook: notebookRouter,
  share: shareRouter,
  history: historyRouter,
  inspect: inspectionRouter,
  deploy: deployRouter,
  language: languageRouter,
  git: gitRouter,
  terminal: terminalRouter,
  tunnel: tunnelRouter,
});

export type AppRouter = typeof appRouter;

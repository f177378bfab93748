import { z } from "zod";
import { access } from "../../protocol/endpoints/web";
import type { Failure } from "../../protocol/functions/ending";
import { limits } from "../../protocol/limits";
import type { Project } from "../db/generated/client";
import { lifetimeSeconds } from "../endpoints/passes";
import type { Notebook } from "../notebooks/notebook";
import { objectName } from "../projects/names";
import type { Services } from "../services";
import { containerLike } from "./container";
import { awaitKernel, examine, publish } from "./kernel";
import { currentVersion, handOver, labelFor, linksOf, setAccess, tagOf } from "./target";
import { tryReplica } from "./trial";

const WEEK_SECONDS = 7 * 24 * 3600;

export const deployRequest = z.object({
  /** Of the variable that holds the function or the app. */
  name: z.string().min(1).max(200, "A function's name may have 200 characters at most."),
  appName: objectName,
  /** They have been queued for this, and have to end well. */
  cellIds: z.array(z.string()).max(limits.notebookCells).default([]),
  /** Null leaves it as it is. */
  access: access.nullable().default(null),
  /** Of a link, if one has to be made. */
  expiresInSeconds: lifetimeSeconds.default(WEEK_SECONDS),
});
type DeployRequest = z.infer<typeof deployRequest>;

/** One press of Deploy. It goes on when the page is closed. */
export class Deployment {
  step: "kernel" | "packages" | "code" | "replica" = "kernel";
  /** The one whose replica is waited for. */
  functionId: string | null = null;
  private readonly cancelling = new AbortController();
  private readonly skipping = new AbortController();

  constructor(
    private readonly services: Services,
    private readonly project: Project,
    private readonly notebook: Notebook,
    private readonly request: DeployRequest,
  ) {}

  /** What has been published by then is taken back. */
  cancel(): void {
    this.cancelling.abort();
    this.skipping.abort();
  }

  /** It stays deployed, though no replica has been seen to start. */
  skipTrial(): void {
    if (this.step === "replica") this.skipping.abort();
  }

  async run() {
    const { services, project, notebook } = this;
    const { name, appName, cellIds, access, expiresInSeconds } = this.request;
    const { workspaceId } = project;
    const { signal } = this.cancelling;
    const cancelled = { outcome: "cancelled" } as const;

    await awaitKernel(notebook, cellIds, signal);
    if (signal.aborted) return cancelled;
    const found = await examine(notebook, name);
    if (found.undefined.length > 0) return { outcome: "undefined", names: found.undefined } as const;

    this.step = found.packages.length > 0 ? "packages" : "code";
    const container = await containerLike(services, project, found.packages);
    if (signal.aborted) return cancelled;

    this.step = "code";
    const before = await currentVersion(services, workspaceId, appName);
    const label = await labelFor(services, workspaceId, appName);
    const sent = await publish(notebook, name, { appName, label, container, tag: tagOf(project, notebook) });
    const { id: appId } = await services.apps.lookUp(workspaceId, appName, false);
    const links = await linksOf(services, workspaceId, appName);
    // A replica can take minutes, and fewer people may be meant to meet the new code than the old.
    if (access && access !== "public") await setAccess(services, links, access);

    const failure = await this.tryReplicas(links);
    if (failure || signal.aborted) {
      await this.takeBack(appId, before?.number);
      if (!failure) return cancelled;
      const { message, trace } = failure;
      return { outcome: "no-replica", message, trace, restored: before?.number ?? null } as const;
    }

    if (access === "public") await setAccess(services, links, access);
    const handed = (await linksOf(services, workspaceId, appName)).map((endpoint) =>
      handOver(services, workspaceId, endpoint, expiresInSeconds),
    );
    const facts = { appId, hasPackages: found.packages.length > 0, isTried: !this.skipping.signal.aborted };
    return { outcome: "deployed", ...facts, ...sent, links: await Promise.all(handed) } as const;
  }

  /** One after another, since they may need the same GPU. A class without an endpoint may need its parameters. */
  private async tryReplicas(links: Awaited<ReturnType<typeof linksOf>>): Promise<Failure | null> {
    this.step = "replica";
    const ids = links.flatMap(({ functionId, method, isWeb }) => (functionId && (isWeb || !method) ? functionId : []));
    for (const functionId of new Set(ids)) {
      this.functionId = functionId;
      const failure = await tryReplica(this.services, functionId, this.skipping.signal);
      if (failure) return failure;
    }
    return null;
  }

  /** A link that colleagues have must go on working. */
  private async takeBack(appId: string, before: number | undefined): Promise<void> {
    const { apps, runtimes } = this.services;
    const hasSandboxes = runtimes.ofApps().some(({ status }) => status.appId === appId && !status.replica);
    if (before !== undefined) await apps.rollBack(this.project.workspaceId, appId, before);
    else if (!hasSandboxes) await apps.stop(appId);
  }
}

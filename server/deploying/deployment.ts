import { z } from "zod";
import { access } from "../../protocol/endpoints/web";
import { WarmcellError } from "../../protocol/errors";
import type { Failure } from "../../protocol/functions/ending";
import { limits } from "../../protocol/limits";
import type { ContainerOptions } from "../../protocol/sandbox/container-options";
import type { Project } from "../db/generated/client";
import { lifetimeSeconds } from "../endpoints/passes";
import type { Notebook } from "../notebooks/notebook";
import { objectName } from "../projects/names";
import type { Services } from "../services";
import { containerLike } from "./container";
import { awaitKernel, examine, publish } from "./kernel";
import {
  closeStopped,
  currentVersion,
  handOver,
  type Listed,
  labelFor,
  linksOf,
  restoreAccess,
  setAccess,
  tagOf,
} from "./target";
import { tryReplica } from "./trial";

const WEEK_SECONDS = 7 * 24 * 3600;
const CANCELLED = { outcome: "cancelled" } as const;

export const deployRequest = z.object({
  /** Of the variable that holds the function or the app. */
  name: z.string().min(1).max(200, "A function's name may have 200 characters at most."),
  appName: objectName,
  /** The version that the person has agreed to replace. One from this notebook needs no consent. */
  replaces: z.int().nullable().default(null),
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
    const { name, appName, cellIds } = this.request;
    const { signal } = this.cancelling;

    await awaitKernel(notebook, cellIds, signal);
    if (signal.aborted) return CANCELLED;
    const found = await examine(notebook, name);
    if (found.undefined.length > 0) return { outcome: "undefined", names: found.undefined } as const;

    const hasPackages = found.packages.length > 0;
    this.step = hasPackages ? "packages" : "code";
    const container = await containerLike(services, project, found.packages);
    if (signal.aborted) return CANCELLED;

    this.step = "code";
    const before = await this.replacedVersion();
    if (before === undefined) await closeStopped(services, project.workspaceId, appName);
    const reopen = await this.narrowAccess();
    const result = await this.release(container, before).catch(async (error) => {
      // A kernel can die with its code already sent, and then that must not be opened to more people.
      if ((await this.version())?.number === before) await reopen();
      throw error;
    });
    if (result.outcome === "deployed") return { ...result, hasPackages };
    if (result.isTakenBack) await reopen();
    return result.setback;
  }

  private version() {
    return currentVersion(this.services, this.project.workspaceId, this.request.appName);
  }

  private links(): Promise<Listed[]> {
    return linksOf(this.services, this.project.workspaceId, this.request.appName);
  }

  /** Cells can take hours, and someone may have taken the name since the dialog showed it. */
  private async replacedVersion(): Promise<number | undefined> {
    const { appName, replaces } = this.request;
    const version = await this.version();
    if (!version || version.number === replaces || version.tag === tagOf(this.project, this.notebook))
      return version?.number;
    throw new WarmcellError(
      "conflict",
      `The app ${appName} has been deployed from elsewhere. Choose another name, or deploy again to replace it.`,
    );
  }

  /** Those whom the new code is not meant for must never meet it, even if the server dies. Returns its undoing. */
  private async narrowAccess(): Promise<() => Promise<void>> {
    const { access } = this.request;
    if (!access || access === "public") return async () => {};
    const open = (await this.links()).filter((link) => link.access !== "private" && link.access !== access);
    await setAccess(this.services, open, "private");
    return () => restoreAccess(this.services, open);
  }

  private async release(container: ContainerOptions, before: number | undefined) {
    const { services, project, notebook } = this;
    const { name, appName, access, expiresInSeconds } = this.request;
    const { workspaceId } = project;
    const label = await labelFor(services, workspaceId, appName);
    const sent = await publish(notebook, name, { appName, label, container, tag: tagOf(project, notebook) });
    const { id: appId } = await services.apps.lookUp(workspaceId, appName, false);
    const [own, links] = [await this.version(), await this.links()];

    const failure = await this.tryReplicas(links);
    if (failure || this.cancelling.signal.aborted) {
      // A version that someone else has deployed since is not ours to undo.
      const isTakenBack = (await this.version())?.number === own?.number;
      if (isTakenBack) await this.takeBack(appId, before);
      const restored = before ?? null;
      const setback = failure
        ? ({ outcome: "no-replica", message: failure.message, trace: failure.trace, restored } as const)
        : CANCELLED;
      return { outcome: "failed", setback, isTakenBack } as const;
    }

    if (access) await setAccess(services, links, access);
    const handed = (await this.links()).map((endpoint) => handOver(services, workspaceId, endpoint, expiresInSeconds));
    const isTried = !this.skipping.signal.aborted;
    return { outcome: "deployed", appId, isTried, ...sent, links: await Promise.all(handed) } as const;
  }

  /** One after another, since they may need the same GPU. A class without an endpoint may need its parameters. */
  private async tryReplicas(links: Listed[]): Promise<Failure | null> {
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

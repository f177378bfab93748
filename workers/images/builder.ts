import { messageOf, WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { filesOf, type Image, type ImageLaunch } from "../../protocol/image/recipe";
import type { Resources } from "../../protocol/sandbox/settings";
import type { Driver } from "../drivers/driver";
import type { Sandboxes } from "../sandboxes/sandboxes";
import type { BuildLog } from "./build-log";
import type { FileStore } from "./file-store";
import type { LayerStore } from "./layer-store";
import { type Ground, type Plan, type PlannedLayer, planLayers, runsUsersCode, type Seed, snapshotName } from "./plan";
import { type Progress, SharedWork } from "./shared-work";
import { commandFor } from "./step-commands";
import { runStep } from "./step-sandbox";

export interface Planned extends Plan {
  driver: Driver;
}

/** Finds the layers that a recipe takes, and makes those that are missing. */
export class Builder {
  private readonly shared = new SharedWork();

  constructor(
    private readonly sandboxes: Sandboxes,
    private readonly resources: Resources,
    private readonly layers: LayerStore,
    private readonly files: FileStore,
  ) {}

  /**
   * Rejects if it can never be built here. An image that is whole stays as it is when the host's packages change, or
   * every update of the host would hold up the next start of a runtime.
   */
  async plan(image: Image, earlier: Seed | undefined, withoutCache = false): Promise<Planned> {
    const ground = await this.groundOf(image);
    const { driver } = ground;
    const planWith = async (seed: Seed): Promise<Planned> => {
      const plan = planLayers(image, ground, seed);
      await this.layers.verify(driver, namesIn(plan));
      return { ...plan, driver };
    };
    const asBefore = earlier && !withoutCache && (await planWith(earlier));
    if (asBefore && this.isWhole(asBefore)) return asBefore;
    this.files.find(image.workspaceId, filesOf(image.recipe));
    const salt = withoutCache ? randomId() : (earlier?.salt ?? "");
    return planWith({ salt, hostVersion: driver.apt?.hostVersion() ?? "" });
  }

  isWhole({ layers }: Plan): boolean {
    return layers.every(({ name }) => this.layers.get(name));
  }

  /** It has joined the work on the first missing layer by the time that it returns its promise. */
  async build(image: ImageLaunch, { driver, layers }: Planned, log: BuildLog, signal: AbortSignal): Promise<void> {
    for (const layer of layers) {
      const { name, label, title } = layer;
      const isCached = this.layers.get(name) !== undefined;
      log.say(`==> ${label}: ${title}${isCached ? " (cached)" : ""}`);
      const work = (progress: Progress): Promise<void> => this.make(image, driver, layer, progress);
      try {
        if (!isCached) await this.shared.join(name, work, { onLog: log.write, signal });
      } catch (error) {
        throw signal.aborted ? signal.reason : new Error(`${label} failed. ${messageOf(error)}`);
      } finally {
        if (this.layers.get(name)) this.layers.usedBy(name, image.id);
      }
    }
  }

  private async groundOf({ workspaceId, recipe: { base } }: Image): Promise<Ground> {
    const { drivers } = this.sandboxes;
    if (base.kind === "managed") return { driver: drivers.preferred, snapshot: null };
    if (base.kind !== "snapshot") return { driver: await drivers.named("docker"), snapshot: null };
    const name = snapshotName(base.snapshotId);
    const layer = this.layers.get(name);
    const driver = layer?.workspaceId === workspaceId && (await drivers.named(layer.driver));
    if (layer && driver && (await driver.filesystems.has(name))) return { driver, snapshot: { ...layer, name } };
    throw new WarmcellError("not-found", "The saved runtime that is this image's base is gone. Choose another base.");
  }

  private async make(image: ImageLaunch, driver: Driver, layer: PlannedLayer, progress: Progress): Promise<void> {
    const { name, workspaceId, parent, hasApt } = layer;
    if (this.layers.get(name)) return;
    const seconds = image.recipe.stepTimeoutSeconds;
    const limited = new AbortController();
    const timer = setTimeout(() => limited.abort(new Error(`It did not finish in ${seconds} s.`)), seconds * 1000);
    const signal = AbortSignal.any([progress.signal, limited.signal]);
    try {
      const origin = { workspaceId, driver: driver.name, parent, hasApt };
      await this.layers.make(name, origin, () => this.save(image, driver, layer, { ...progress, signal }));
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
    }
  }

  private async save(image: ImageLaunch, driver: Driver, layer: PlannedLayer, progress: Progress): Promise<number> {
    const { name, parent, work, workspaceId } = layer;
    progress.signal.throwIfAborted();
    if (work.kind === "step") {
      const { step, variables } = work;
      const command = commandFor(work, this.files.find(workspaceId, ("files" in step && step.files) || []));
      const secrets = runsUsersCode(step) ? image.secrets : {};
      if (!secrets) throw new Error("A secret of this build has been deleted. Edit the image, and choose its secrets.");
      const run = { driver, resources: this.resources, parent, name, command, variables, secrets };
      return runStep(this.sandboxes, run, progress);
    }
    const base = work.kind === "dockerfile" ? { ...work, files: this.files.find(workspaceId, work.files) } : work;
    const saving =
      base.kind === "apt" ? driver.apt?.saveLayer(name, parent) : driver.prepareBase?.(base, name, progress);
    if (!saving) throw new Error(`The ${driver.name} driver cannot do that.`);
    return saving;
  }
}

export const namesIn = ({ layers, top }: Plan): string[] => [...layers.map(({ name }) => name), ...(top ? [top] : [])];

import { join } from "node:path";
import { messageOf, WarmcellError } from "../../protocol/errors";
import { type Image, type ImageLaunch, type Recipe, recipe, variablesOf } from "../../protocol/image/recipe";
import { type ImageStatus, type LogPosition, type LogUpdate, UNBUILT } from "../../protocol/image/status";
import { limits } from "../../protocol/limits";
import type { Resources } from "../../protocol/sandbox/settings";
import type { Driver } from "../drivers/driver";
import type { Drivers } from "../drivers/drivers";
import type { Runtime } from "../sandboxes/runtime";
import { StartFailure } from "../sandboxes/sandbox";
import type { Sandboxes } from "../sandboxes/sandboxes";
import { Builder, namesIn, type Planned } from "./builder";
import { type Build, Builds, INTERRUPTED } from "./builds";
import { FileStore } from "./file-store";
import { LayerStore } from "./layer-store";
import { identityOf, snapshotName, standsAlone } from "./plan";
import { type ImageRecord, Records } from "./records";
import { unlessAborted } from "./shared-work";

const DECLARATION_PATIENCE_MS = 3600 * 1000;

export interface ImagesOptions {
  dir: string;
  sandboxes: Sandboxes;
  /** For builds. */
  resources: Resources;
  /** The filesystems that runtimes stand on now. */
  inUse(): string[];
}

export interface PreparedImage {
  driver: Driver;
  filesystem: string | undefined;
  variables: [string, string][];
  /** Null unless a step has set it. */
  workdir: string | null;
  /** The same for as long as the recipe is, also when it has to be built again. Safe as a file name. */
  identity: string;
}

export class Images {
  readonly files: FileStore;
  private readonly records: Records;
  private readonly layers: LayerStore;
  private readonly builder: Builder;
  private readonly builds: Builds;
  /** Snapshots that the server has yet to make an image of. If it has died meanwhile, they are collected. */
  private readonly undeclared = new Map<string, () => void>();
  private isClosed = false;

  constructor(private readonly options: ImagesOptions) {
    const { dir, sandboxes, resources } = options;
    this.files = new FileStore(join(dir, "files"));
    this.records = new Records(dir);
    this.layers = new LayerStore(join(dir, "layers"), sandboxes.drivers);
    this.builder = new Builder(sandboxes, resources, this.layers, this.files);
    this.builds = new Builds(this.builder, this.records);
    this.layers.removeUnfinished().catch(console.error);
  }

  get drivers(): Drivers {
    return this.options.sandboxes.drivers;
  }

  declare(image: Image): void {
    this.records.declare(image);
    this.letGo(image.id);
  }

  /** Rejects if it can never be built here. */
  plan(image: Image, withoutCache = false): Promise<Planned> {
    return this.builder.plan(image, this.records.get(image.id)?.built?.seed, withoutCache);
  }

  async build(image: ImageLaunch, withoutCache: boolean): Promise<void> {
    this.start(image, await this.plan(image, withoutCache), withoutCache);
  }

  /** Builds what is missing. Rejects with a StartFailure, or when the signal fires, and then the build goes on. */
  async prepare(image: ImageLaunch, signal: AbortSignal): Promise<PreparedImage> {
    const failed = (why: string, log?: string): StartFailure =>
      new StartFailure({ reason: "exit", detail: `Its image could not be built. ${why}`, log });
    let plan = await this.plan(image).catch((error) => Promise.reject(failed(messageOf(error))));
    signal.throwIfAborted();
    const identity = identityOf(image.recipe);
    const built = this.validBuild(this.records.get(image.id));
    if (built?.identity !== identity || built.top !== plan.top || !this.builder.isWhole(plan)) {
      const build = this.start(image, plan, false);
      plan = build.plan;
      build.waiters++;
      const release = this.layers.hold(namesIn(plan));
      const failure = await unlessAborted(build.ended, signal).finally(() => {
        build.waiters--;
        // By then the caller has it in use.
        setImmediate(release);
      });
      if (failure) throw failed(failure, build.log.tail(limits.failureLogBytes));
    }
    const variables = variablesOf(image.recipe.steps);
    return { driver: plan.driver, filesystem: plan.top ?? undefined, variables, workdir: plan.workdir, identity };
  }

  cancel(id: string): Promise<void> {
    return this.builds.cancel(this.builds.of(id));
  }

  status(id: string): ImageStatus {
    const record = this.records.get(id);
    if (!record) return UNBUILT;
    const { identity, last } = record;
    const built = this.validBuild(record);
    const isBuilt = built?.identity === identity;
    const bytes = isBuilt ? this.layers.bytesOf(built.top) : null;
    if (this.builds.last(id)) return { state: "building", bytes, failure: null };
    const failure = last?.identity === identity ? last.failure : null;
    return { state: isBuilt ? "built" : failure ? "failed" : "unbuilt", bytes, failure };
  }

  async readLog(id: string, after: LogPosition | null): Promise<LogUpdate> {
    return { ...(await this.builds.readLog(id, after)), status: this.status(id) };
  }

  /** Saves what the runtime has now. Returns a recipe with that as its base, and the variables of the runtime's image. */
  async snapshot(id: string, workspaceId: string, runtime: Runtime): Promise<Recipe> {
    const { status, filesystem: parent, variables = [] } = runtime.record;
    const name = snapshotName(id);
    const driver = this.options.sandboxes.driverOf(status.id);
    const hasApt = parent !== null && this.layers.get(parent)?.hasApt === true;
    await this.layers.make(name, { workspaceId, driver, parent, hasApt }, () => runtime.saveFilesystem(name));
    const release = this.layers.hold([name]);
    this.undeclared.set(id, release);
    setTimeout(() => this.letGo(id), DECLARATION_PATIENCE_MS).unref();
    this.layers.usedBy(name, id);
    const steps = [{ kind: "environment", variables: variables.map(([name, value]) => ({ name, value })) }];
    return recipe.parse({ base: { kind: "snapshot", snapshotId: id }, steps: variables.length > 0 ? steps : [] });
  }

  /** What a runtime still stands on goes with a later collection. */
  async remove(id: string): Promise<void> {
    const record = this.records.get(id);
    this.records.delete(id);
    this.letGo(id);
    await this.builds.cancel(this.builds.of(id), "The image was deleted.");
    await this.collect(record ? [record.image] : []);
  }

  /** Called every hour. */
  async collect(removed: Image[] = []): Promise<void> {
    const records = () => this.records.entries().map(([, record]) => record);
    const needed = [...records(), ...this.builds.all()].map(({ image }) => image);
    this.files.collect(needed, removed);
    const ofImages = (): string[] =>
      records().flatMap(({ built, image: { recipe } }) => [
        ...(built?.top ? [built.top] : []),
        ...(recipe.base.kind === "snapshot" ? [snapshotName(recipe.base.snapshotId)] : []),
      ]);
    await this.layers.collect({
      layers: () => [...ofImages(), ...this.builds.layers(), ...this.options.inUse()],
      imageExists: (id) => this.records.get(id) !== undefined,
    });
  }

  /** Ends the builds that are under way. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.builds.cancel(this.builds.all(), INTERRUPTED);
  }

  /** The last that succeeded, unless the managed base under it has changed since, or its top layer is gone. */
  private validBuild(record: ImageRecord | undefined): ImageRecord["built"] {
    if (!record?.built) return null;
    const { driver, baseVersion, top } = record.built;
    const { name, filesystems } = this.drivers.preferred;
    const hasGround =
      standsAlone(record.image.recipe.base, driver) || (driver === name && baseVersion === filesystems.baseVersion);
    return hasGround && (top === null || this.layers.get(top)) ? record.built : null;
  }

  private letGo(id: string): void {
    this.undeclared.get(id)?.();
    this.undeclared.delete(id);
  }

  private start(image: ImageLaunch, plan: Planned, withoutCache: boolean): Build {
    if (this.isClosed) throw new WarmcellError("unavailable", "The worker is shutting down.");
    return this.builds.start(image, plan, withoutCache);
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { type Image, type ImageLaunch, type Recipe, recipe } from "../../protocol/image/recipe";
import type { LogPosition, LogUpdate } from "../../protocol/image/status";
import { Turns } from "../../protocol/turns";
import type { Database } from "../db/client";
import type { Prisma } from "../db/generated/client";
import type { Pool } from "../pool/pool";
import { detachFromProjects } from "../projects/attachments";
import { idOfDescription, withUniqueName } from "../projects/names";
import { requireIsolationIfShared } from "../runtimes/isolation";
import type { Secrets } from "../secrets/secrets";

/** A flood of output reaches a page in a few large pieces. */
const LOG_PACE_MS = 100;

export interface ImageDraft {
  /** Left out for a new one. */
  id?: string | undefined;
  name: string;
  recipe: Recipe;
}

export const parseRecipe = (json: string): Recipe => recipe.parse(JSON.parse(json));

/** Recipes are kept here. Layers, files, and the state and log of each build are the worker's. */
export class Images {
  /** So that the worker hears of an image's changes in the order in which the database does. */
  private readonly turns = new Turns();

  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
    private readonly secrets: Secrets,
  ) {
    pool.on(
      "hello",
      () => void this.declareAll().catch((error) => hasCode(error, "unavailable") || console.error(error)),
    );
  }

  async find(workspaceId: string, id: string): Promise<Image & { name: string }> {
    const row = await this.db.image.findFirst({ where: { id, workspaceId } });
    if (!row) throw new WarmcellError("not-found", "There is no such image.");
    return { id, workspaceId, name: row.name ?? "Unnamed", recipe: parseRecipe(row.recipe) };
  }

  /** What is built already goes on working when one of its secrets has been deleted. */
  forLaunch(workspaceId: string, id: string): Promise<ImageLaunch> {
    return this.turns.take(id, async () => {
      const { recipe } = await this.find(workspaceId, id);
      await this.pool.call("declareImage", { id, workspaceId, recipe });
      const secrets = await this.secrets
        .variables(workspaceId, recipe.secretIds)
        .catch((error) => (hasCode(error, "not-found") ? null : Promise.reject(error)));
      return { id, workspaceId, recipe, secrets };
    });
  }

  save(workspaceId: string, draft: ImageDraft): Promise<{ id: string }> {
    const { id = randomId(), name, recipe } = draft;
    return this.turns.take(id, async () => {
      const image = { id, workspaceId, recipe };
      const data = { name, recipe: JSON.stringify(recipe) };
      const existing = draft.id === undefined ? null : await this.find(workspaceId, id);
      if (JSON.stringify(existing?.recipe) !== data.recipe) {
        await this.secrets.variables(workspaceId, recipe.secretIds);
        await this.pool.call("checkImage", image);
      }
      const writing = existing
        ? this.db.image.update({ where: { id }, data })
        : this.db.image.create({ data: { id, workspaceId, ...data } });
      await withUniqueName("an image", name, writing);
      await this.pool.call("declareImage", image);
      return { id };
    });
  }

  /** The image of this recipe that has no name, which is made if there is none. */
  unnamed(workspaceId: string, recipe: Recipe): Promise<string> {
    const json = JSON.stringify(recipe);
    const id = idOfDescription(workspaceId, json);
    return this.turns.take(id, async () => {
      if (await this.touch(workspaceId, id)) return id;
      await this.secrets.variables(workspaceId, recipe.secretIds);
      await this.pool.call("checkImage", { id, workspaceId, recipe }).catch((error) => {
        // A program waits for a worker that is away, and must not for an engine that is missing.
        throw hasCode(error, "unavailable") && this.pool.isConnected
          ? new WarmcellError("invalid", error.message)
          : error;
      });
      await this.db.image.create({ data: { id, workspaceId, recipe: json } });
      await this.pool.call("declareImage", { id, workspaceId, recipe });
      return id;
    });
  }

  /** Puts off the collection of an unnamed one. False if there is none. */
  async touch(workspaceId: string, id: string): Promise<boolean> {
    const where = { id, workspaceId, name: null };
    return (await this.db.image.updateMany({ where, data: { updatedAt: new Date() } })).count > 0;
  }

  async build(workspaceId: string, id: string, withoutCache: boolean): Promise<void> {
    await requireIsolationIfShared(this.db, this.pool);
    await this.pool.call("buildImage", { image: await this.forLaunch(workspaceId, id), withoutCache });
  }

  /** Goes on through later builds, and through a restart of the worker. */
  async *watch(id: string, signal: AbortSignal | undefined): AsyncGenerator<Omit<LogUpdate, "end">> {
    let after: LogPosition | null = null;
    let lastStatus = "";
    for (; !signal?.aborted; await sleep(LOG_PACE_MS)) {
      try {
        const read: LogUpdate = (await this.pool.call("readImageLog", { id, after })).result;
        const { end, ...update } = read;
        const status = JSON.stringify(update.status);
        if (!update.continues || update.text !== "" || status !== lastStatus) yield update;
        [after, lastStatus] = [end, status];
      } catch (error) {
        if (!hasCode(error, "unavailable")) throw error;
      }
    }
  }

  async saveRuntime(workspaceId: string, projectId: string, name: string): Promise<{ id: string }> {
    // Before the copy, which can take minutes.
    if (await this.db.image.findFirst({ where: { workspaceId, name } }))
      throw new WarmcellError("conflict", `There is already an image named ${name}.`);
    const take = async (id: string) => (await this.pool.call("snapshotRuntime", { id, workspaceId, projectId })).result;
    return this.saveSnapshot(workspaceId, name, take);
  }

  /** `take` has the worker save a filesystem for the image of that id. */
  async saveSnapshot(workspaceId: string, name: string | null, take: (id: string) => Promise<Recipe>) {
    const id = randomId();
    try {
      const data = { id, workspaceId, name, recipe: JSON.stringify(await take(id)) };
      await withUniqueName("an image", name ?? "", this.db.image.create({ data }));
    } catch (error) {
      await this.pool.call("removeImage", { id }).catch(() => {});
      throw error;
    }
    await this.build(workspaceId, id, false);
    return { id };
  }

  /** The row goes last, so that a removal which is cut short can be asked for again. */
  remove(workspaceId: string, id: string, onlyIf: Prisma.ImageWhereInput = {}): Promise<void> {
    return this.turns.take(id, async () => {
      if (!(await this.db.image.findFirst({ where: { ...onlyIf, id, workspaceId } }))) return;
      await detachFromProjects(this.db, workspaceId, id);
      await this.pool.call("removeImage", { id });
      await this.db.image.delete({ where: { id } });
    });
  }

  /** A crash may have come between a row and the worker's word of it, and a saved runtime would then be collected. */
  private async declareAll(): Promise<void> {
    for (const { id } of await this.db.image.findMany({ select: { id: true } })) {
      await this.turns.take(id, async () => {
        const row = await this.db.image.findUnique({ where: { id } });
        if (row)
          await this.pool.call("declareImage", { id, workspaceId: row.workspaceId, recipe: parseRecipe(row.recipe) });
      });
    }
  }
}

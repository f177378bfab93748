import { z } from "zod";
import { type Routing, type RoutingChange, routingChange } from "../../protocol/endpoints/routing";
import { WarmcellError } from "../../protocol/errors";
import { type FunctionSpec, parseSpec, takesRequests } from "../../protocol/functions/spec";
import {
  NO_GPU_TO_MEASURE,
  type Scaling,
  type ScalingChange,
  scaling,
  scalingChange,
} from "../../protocol/scaling/settings";
import { Turns } from "../../protocol/turns";
import type { Database } from "../db/client";
import type { App } from "../db/generated/client";

export interface LiveFunction {
  id: string;
  app: App;
  versionId: string;
  spec: FunctionSpec;
  /** By the parameters of a class. Those under "" hold for all. */
  overrides: Map<string, ScalingChange>;
  routing: RoutingChange;
}

const overrides = z.record(z.string(), scalingChange);

export const scalingOf = ({ spec, overrides }: LiveFunction, parameters: string): Scaling => {
  const merged = { ...spec.scaling, ...overrides.get(""), ...overrides.get(parameters) } as Scaling;
  // What is kept warm is the instance without parameters, unless one is named.
  const { minContainers = 0, standby = 0 } = parameters ? (overrides.get(parameters) ?? {}) : merged;
  return { ...merged, minContainers, standby };
};

export const routingOf = ({ spec, routing }: LiveFunction): Routing => ({ ...spec.routing, ...routing }) as Routing;

export const NOT_RUNNING = "That function is not running: its app has stopped, or no longer has it.";

/** The functions that can be called now. They are in memory, so that a call waits for no query. */
export class Catalog {
  private readonly functions = new Map<string, LiveFunction>();
  private readonly watchers: ((functionId: string) => Promise<unknown>)[] = [];
  private readonly turns = new Turns();

  constructor(private readonly db: Database) {}

  get(id: string): LiveFunction | undefined {
    return this.functions.get(id);
  }

  all(): LiveFunction[] {
    return [...this.functions.values()];
  }

  require(workspaceId: string, id: string): LiveFunction {
    const found = this.functions.get(id);
    if (found?.app.workspaceId !== workspaceId) throw new WarmcellError("not-found", NOT_RUNNING);
    return found;
  }

  /** Called when a function has come, changed or gone. */
  watch(watcher: (functionId: string) => Promise<unknown>): void {
    this.watchers.push(watcher);
  }

  /** Reads one app's functions again, or all, and waits for the watchers. They hear of removals after `between`. */
  async reload(appId?: string, between?: () => Promise<void>): Promise<void> {
    const changed = await this.turns.take("", async () => {
      const where = { versionId: { not: null }, ...(appId && { appId }) };
      const rows = await this.db.function.findMany({ where, include: { app: true } });
      const before = this.all().flatMap(({ id, app }) => (appId === undefined || app.id === appId ? id : []));
      for (const id of before) this.functions.delete(id);
      for (const { id, app, versionId, spec, overrides: json, routing } of rows) {
        const changes = new Map(Object.entries(overrides.parse(JSON.parse(json))));
        const changed = { overrides: changes, routing: routingChange.parse(JSON.parse(routing)) };
        this.functions.set(id, { id, app, versionId: versionId ?? "", spec: parseSpec(spec), ...changed });
      }
      return new Set([...before, ...rows.map(({ id }) => id)]);
    });
    const tell = (ids: string[]) => Promise.all(ids.flatMap((id) => this.watchers.map((watcher) => watcher(id))));
    const gone = [...changed].filter((id) => !this.functions.has(id));
    await tell([...changed].filter((id) => this.functions.has(id)))
      .then(between)
      .finally(() => tell(gone));
  }

  /** Holds until the next deploy. */
  async override(workspaceId: string, id: string, parameters: string, change: ScalingChange): Promise<Scaling> {
    const [appId, result] = await this.turns.take("", async () => {
      const live = this.require(workspaceId, id);
      const changes = new Map(live.overrides).set(parameters, { ...live.overrides.get(parameters), ...change });
      const checked = (instance: string): Scaling =>
        scaling.parse(scalingOf({ ...live, overrides: changes }, instance));
      const result = checked(parameters);
      // What holds for all instances must fit what each has of its own.
      if (parameters === "") for (const instance of changes.keys()) checked(instance);
      if (result.gpu !== null && live.spec.container.gpu.length === 0)
        throw new WarmcellError("invalid", NO_GPU_TO_MEASURE);
      const data = { overrides: JSON.stringify(Object.fromEntries(changes)) };
      await this.db.function.updateMany({ where: { id, versionId: live.versionId }, data });
      live.overrides = changes;
      return [live.app.id, result] as const;
    });
    await this.reload(appId);
    return result;
  }

  /** Holds until the next deploy. */
  async reroute(workspaceId: string, id: string, change: RoutingChange): Promise<Routing> {
    const live = await this.turns.take("", async () => {
      const live = this.require(workspaceId, id);
      if (!takesRequests(live.spec)) throw new WarmcellError("invalid", `${live.spec.name} has no web endpoint.`);
      const routing = { ...live.routing, ...change };
      await this.db.function.updateMany({
        where: { id, versionId: live.versionId },
        data: { routing: JSON.stringify(routing) },
      });
      return Object.assign(live, { routing });
    });
    await this.reload(live.app.id);
    return routingOf(live);
  }
}

import { hasCode, messageOf } from "../../protocol/errors";
import { type FunctionSpec, takesRequests } from "../../protocol/functions/spec";
import { setId } from "../../protocol/link/functions";
import { settingsOf } from "../../protocol/sandbox/container-options";
import type { Launch } from "../../protocol/sandbox/launch";
import { Turns } from "../../protocol/turns";
import { requireIsolationIfShared } from "../runtimes/isolation";
import { resolveSettings } from "../runtimes/launch";
import type { Services } from "../services";
import { type LiveFunction, routingOf, scalingOf } from "./catalog";
import type { Call } from "./dispatcher";

/** The server's end of a set of replicas. */
export interface KnownSet {
  id: string;
  functionId: string;
  parameters: string;
  /** By the id of their inputs. */
  calls: Map<string, Call>;
  /** The worker has its present definition, so it can be given inputs. */
  isDefined: boolean;
  /** Why it cannot be defined, such as a deleted secret. */
  problem: string | null;
}

export async function replicaLaunch(services: Services, workspaceId: string, spec: FunctionSpec): Promise<Launch> {
  await requireIsolationIfShared(services.db, services.pool);
  return {
    ...(await resolveSettings(services, workspaceId, settingsOf(spec.container))),
    access: { workspaceId, scope: spec.isRestricted ? "blobs" : "workspace" },
    blockNetwork: spec.container.blockNetwork,
  };
}

/** The parameters whose sets exist with no call: those that are kept warm, and the one that requests go to. */
const standing = (live: LiveFunction): string[] =>
  [...new Set(["", ...live.overrides.keys()])].filter((parameters) => {
    const { minContainers, standby } = scalingOf(live, parameters);
    return minContainers + standby > 0 || (parameters === "" && takesRequests(live.spec));
  });

const unlessAway = (error: unknown): void => void (hasCode(error, "unavailable") || console.error(error));

/** Keeps the worker's sets in step with the catalog. A set exists while it has calls or replicas, or is `standing`. */
export class Sets {
  private readonly known = new Map<string, KnownSet>();
  private readonly turns = new Turns();

  /** `settled` is called when a set has been defined, or could not be. */
  constructor(
    private readonly services: () => Services,
    private readonly settled: (set: KnownSet) => void,
  ) {}

  get(id: string): KnownSet | undefined {
    return this.known.get(id);
  }

  of(functionId?: string): KnownSet[] {
    return [...this.known.values()].filter((set) => functionId === undefined || set.functionId === functionId);
  }

  ensure(functionId: string, parameters: string): KnownSet {
    const known = this.known.get(setId({ functionId, parameters }));
    if (known && known.problem === null) return known;
    const set = known ?? this.add(functionId, parameters);
    void this.define(set);
    return set;
  }

  /** After a change to the function, or to what it names. */
  async refresh(functionId: string): Promise<void> {
    const live = this.services().catalog.get(functionId);
    for (const parameters of live ? standing(live) : []) this.add(functionId, parameters);
    await Promise.all(this.of(functionId).map((set) => this.define(set)));
  }

  /** The replicas that start from then on get the secret's new values. */
  async refreshUsersOf(secretId: string): Promise<void> {
    const users = this.services()
      .catalog.all()
      .filter(({ spec }) => spec.container.secretIds.includes(secretId));
    await Promise.all(users.map(({ id }) => this.refresh(id)));
  }

  /** A worker has connected, which may know nothing, or sets that this server does not. */
  async greet(): Promise<void> {
    const { pool, catalog } = this.services();
    for (const set of this.known.values()) set.isDefined = false;
    try {
      for (const { functionId, parameters } of (await pool.callNow("sets", null)).result)
        this.add(functionId, parameters);
      const ids = new Set([...this.of().map(({ functionId }) => functionId), ...catalog.all().map(({ id }) => id)]);
      await Promise.all([...ids].map((id) => this.refresh(id)));
    } catch (error) {
      unlessAway(error);
    }
  }

  /** Called every minute. A class can be called with ever new parameters. */
  async tidy(): Promise<void> {
    const { catalog, runtimes, pool } = this.services();
    const inUse = new Set(runtimes.ofApps().flatMap(({ status }) => (status.replica ? setId(status.replica) : [])));
    for (const set of this.of()) {
      const live = catalog.get(set.functionId);
      const isUsed = set.calls.size > 0 || inUse.has(set.id) || (live && standing(live).includes(set.parameters));
      if (set.problem !== null && isUsed) await this.define(set);
      else if (!isUsed && (set.isDefined || set.problem !== null)) {
        this.known.delete(set.id);
        await pool.callNow("removeSet", { setId: set.id }).catch(unlessAway);
      }
    }
  }

  private add(functionId: string, parameters: string): KnownSet {
    const id = setId({ functionId, parameters });
    const set = this.known.get(id) ?? { id, functionId, parameters, calls: new Map(), isDefined: false, problem: null };
    this.known.set(id, set);
    return set;
  }

  /** Calls that come meanwhile wait, so that none meets the code of the last deploy. */
  private define(set: KnownSet): Promise<void> {
    set.isDefined = false;
    set.problem = null;
    return this.turns.take(set.id, async () => {
      const services = this.services();
      const { catalog, pool } = services;
      const live = catalog.get(set.functionId);
      // The next worker's greeting will do it.
      if (!pool.isConnected || this.known.get(set.id) !== set) return;
      try {
        if (!live) {
          // A deploy that leaves a function out lets its requests finish. Stopping its app does not.
          const where = { id: set.functionId, app: { stoppedAt: null } };
          const drains = (await services.db.function.count({ where })) > 0;
          // It may have come back meanwhile, and then its next turn defines it.
          if (catalog.get(set.functionId)) return;
          this.known.delete(set.id);
          return void (await pool.callNow("removeSet", { setId: set.id, drains }));
        }
        const { app, versionId } = live;
        const { functionId, parameters } = set;
        const launch = await replicaLaunch(services, app.workspaceId, live.spec);
        const spec = { ...live.spec, scaling: scalingOf(live, parameters), routing: routingOf(live) };
        await pool.callNow("defineSet", {
          appId: app.id,
          replica: { functionId, versionId, parameters },
          spec,
          launch,
        });
        set.isDefined = true;
      } catch (error) {
        if (hasCode(error, "unavailable")) return;
        set.problem = messageOf(error);
      }
      this.settled(set);
    });
  }
}

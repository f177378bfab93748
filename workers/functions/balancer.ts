import { chooseReplica, defaultBalancing, hasRoom } from "../../protocol/endpoints/balancing";
import { endpointLimits } from "../../protocol/endpoints/limits";
import type { FunctionSpec } from "../../protocol/functions/spec";
import { ofOneWeight } from "../../protocol/scaling/weights";
import type { Visitor } from "../gateway/destination";
import type { Fleet } from "./fleet";
import type { Replica } from "./replica";
import type { Rollout } from "./rollout";

/** Chooses the replica for a request: by its session, then by version, then by the function's policy. */
export class Balancer {
  /** The id of each session's replica, the least recently seen first. */
  private readonly sessions = new Map<string, string>();
  private turn = 0;

  constructor(
    private readonly fleet: Fleet,
    private readonly rollout: Rollout,
  ) {}

  /** Those that would take a request for this method if they had room. Without a method, for any. */
  serving(method?: string): Replica[] {
    const all = [...this.fleet.current(), ...this.fleet.older()];
    return all.filter((replica) => replica.takesRequests && (method === undefined || replica.front?.serves(method)));
  }

  choose({ method, sessionId }: Visitor, spec: FunctionSpec): Replica | null {
    const serving = this.serving(method);
    const session = sessionId?.slice(0, endpointLimits.sessionIdChars);
    const homeId = session && this.sessions.get(session);
    const home = homeId ? serving.find(({ id }) => id === homeId) : undefined;
    const chosen = home && hasRoom(home) ? home : this.byPolicy(serving, spec);
    if (!chosen) return null;
    chosen.lastTurn = ++this.turn;
    // A request that finds its replica full goes elsewhere, and the next comes back to it.
    if (session) this.remember(session, (home ?? chosen).id);
    return chosen;
  }

  private byPolicy(serving: Replica[], { routing, concurrency }: FunctionSpec): Replica | null {
    const balancing = routing.balancing ?? defaultBalancing(concurrency.most);
    const choice = { balancing, target: concurrency.target, random: Math.random };
    const [newest, older] = [true, false].map((is) =>
      serving.filter((one) => this.fleet.isNewest(one) === is && hasRoom(one)),
    );
    const isNewests = !older?.length || (newest?.length && this.rollout.isNewestsTurn());
    return chooseReplica(ofOneWeight((isNewests ? newest : older) ?? [], choice, this.turn), choice);
  }

  private remember(session: string, replicaId: string): void {
    this.sessions.delete(session);
    this.sessions.set(session, replicaId);
    if (this.sessions.size > endpointLimits.sessions) this.sessions.delete(this.sessions.keys().next().value ?? "");
  }
}

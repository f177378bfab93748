import type { SetDefinition } from "../../protocol/link/functions";
import { Mean, Paces } from "./paces";
import type { Replica, Role } from "./replica";
import { Trouble } from "./trouble";

/** What the parts of a replica set share: its definition, its replicas, and how they have been doing. */
export class Fleet {
  /** Null until the server has said it again, after a restart of the worker. */
  definition: SetDefinition | null = null;
  /** Oldest first. */
  readonly replicas = new Set<Replica>();
  readonly trouble = new Trouble();
  /** When it last had a call or a request. */
  activeAt: number | null = null;
  /** How long the last replica took to load. A new version is taken to be like the one before. */
  startMs = 0;
  private timing = new Mean();
  private paces = new Paces();

  /** Null until a call or request of this version has ended. */
  get meanRunMs(): number | null {
    return this.timing.count > 0 ? this.timing.value : null;
  }

  define(definition: SetDefinition): void {
    if (definition.replica.versionId !== this.definition?.replica.versionId)
      [this.timing, this.paces] = [new Mean(), new Paces()];
    this.definition = definition;
    this.trouble.clear();
  }

  /** A new worker finds them in any order. */
  adopt(replica: Replica): void {
    const all = [...this.replicas, replica].sort((a, b) => (a.status?.createdAt ?? 0) - (b.status?.createdAt ?? 0));
    this.replicas.clear();
    for (const one of all) this.replicas.add(one);
    this.noteStart(replica);
  }

  /** Without the wait for an image or a GPU, which says nothing of the next start. */
  noteStart({ status }: Replica): void {
    const since = status?.phases.find(({ name }) => name === "load")?.startedAt;
    if (since && status?.readyAt) this.startMs = status.readyAt - since;
  }

  noteRun(replica: Replica, runMs: number): void {
    this.timing.add(runMs);
    if (this.isNewest(replica)) this.paces.note(replica, runMs);
  }

  weigh(): void {
    this.paces.weigh(this.current(), this.definition?.spec.scaling.maxQueueSeconds ?? null);
  }

  isNewest({ versionId }: Replica): boolean {
    return versionId === this.definition?.replica.versionId;
  }

  /** It is of the newest version, and may be given work now or once it is ready. */
  isCurrent(replica: Replica): boolean {
    return this.isNewest(replica) && this.isInService(replica);
  }

  /** It is of the newest version, and it is for the scaler to say whether it stays. */
  isKept(replica: Replica): boolean {
    return this.isNewest(replica) && this.isUsable(replica);
  }

  /** It is of an older version, and takes requests until the newest has taken over. */
  isOlder(replica: Replica): boolean {
    return !this.isNewest(replica) && replica.front !== null && replica.isReady && this.isInService(replica);
  }

  current(): Replica[] {
    return [...this.replicas].filter((replica) => this.isCurrent(replica));
  }

  older(): Replica[] {
    return [...this.replicas].filter((replica) => this.isOlder(replica));
  }

  /** Of the newest version. */
  inRole(role: Role): Replica[] {
    return [...this.replicas].filter((one) => one.role === role && this.isKept(one));
  }

  private isInService(replica: Replica): boolean {
    return replica.role === "active" && this.isUsable(replica);
  }

  private isUsable(replica: Replica): boolean {
    const isSpent = this.definition?.spec.isSingleUse === true && replica.total > 0;
    return !replica.isEnding && replica.retiredAt === null && !isSpent;
  }
}

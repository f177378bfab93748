import type { SetDefinition } from "../../protocol/link/functions";
import type { Replica } from "./replica";
import { Trouble } from "./trouble";

/** The mean follows about this many of the last calls and requests. */
const MEAN_OVER = 100;

/** What the parts of a replica set share: its definition, its replicas, and how they have been doing. */
export class Fleet {
  /** Null until the server has said it again, after a restart of the worker. */
  definition: SetDefinition | null = null;
  /** Oldest first. */
  readonly replicas = new Set<Replica>();
  readonly trouble = new Trouble();
  /** When it last had a call or a request. */
  activeAt: number | null = null;
  private timing = { count: 0, meanMs: 0 };

  /** Null until a call or request of this version has ended. */
  get meanRunMs(): number | null {
    return this.timing.count > 0 ? this.timing.meanMs : null;
  }

  define(definition: SetDefinition): void {
    if (definition.replica.versionId !== this.definition?.replica.versionId) this.timing = { count: 0, meanMs: 0 };
    this.definition = definition;
    this.trouble.clear();
  }

  noteRun(runMs: number): void {
    const count = Math.min(this.timing.count + 1, MEAN_OVER);
    this.timing = { count, meanMs: this.timing.meanMs + (runMs - this.timing.meanMs) / count };
  }

  isNewest({ versionId }: Replica): boolean {
    return versionId === this.definition?.replica.versionId;
  }

  /** It is of the newest version, and may be given work now or once it is ready. */
  isCurrent(replica: Replica): boolean {
    return this.isNewest(replica) && this.isInService(replica);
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

  private isInService(replica: Replica): boolean {
    const isSpent = this.definition?.spec.isSingleUse === true && replica.total > 0;
    return !replica.isEnding && replica.retiredAt === null && !isSpent;
  }
}

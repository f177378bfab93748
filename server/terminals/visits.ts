import { WarmcellError } from "../../protocol/errors";
import { limits } from "../../protocol/limits";
import { shellLimits } from "../../protocol/shell";
import type { Pool } from "../pool/pool";
import type { Sandbox } from "../runtimes/sandbox";

const RENEW_EVERY_MS = 5_000;
/** The worker lets go by itself, should the server die. */
const HOLD_MS = shellLimits.abandonedSeconds * 1000;

export interface Shell {
  /** When it last had input or output. */
  readonly activeAt: number;
  close(): Promise<void>;
}

interface Visit<Kind> {
  sandbox: Sandbox;
  shell: Kind;
  guests: number;
  leftAt: number;
}

/** Keeps a container from stopping under its open shells, and ends the shells that people have left. */
export class Visits<Kind extends Shell> {
  private readonly open = new Map<string, Visit<Kind>>();

  constructor(private readonly pool: Pool) {
    pool.on("hello", () => this.renew());
    setInterval(() => this.renew(), RENEW_EVERY_MS).unref();
  }

  get(sandbox: Sandbox, shellId: string): Kind | undefined {
    return this.open.get(keyOf(sandbox, shellId))?.shell;
  }

  /** `begin` is not called for a shell that is there already. */
  ensure(sandbox: Sandbox, shellId: string, begin: () => Kind): Kind {
    const known = this.get(sandbox, shellId);
    if (known) return known;
    if (this.of(sandbox).length >= limits.terminalsPerRuntime)
      throw new WarmcellError("too-large", `A container may have ${limits.terminalsPerRuntime} shells. Close one.`);
    const shell = begin();
    this.open.set(keyOf(sandbox, shellId), { sandbox, shell, guests: 0, leftAt: Date.now() });
    this.hold(sandbox);
    return shell;
  }

  /** Someone is there until they call what this returns. */
  attend(sandbox: Sandbox, shellId: string): () => void {
    const visit = this.open.get(keyOf(sandbox, shellId));
    if (visit) visit.guests++;
    return () => void (visit && Object.assign(visit, { guests: visit.guests - 1, leftAt: Date.now() }));
  }

  forget(sandbox: Sandbox, shellId: string): void {
    if (this.open.delete(keyOf(sandbox, shellId))) this.hold(sandbox);
  }

  private of(sandbox: Sandbox): Visit<Kind>[] {
    return [...this.open.values()].filter((visit) => visit.sandbox === sandbox);
  }

  private renew(): void {
    const sandboxes = new Set([...this.open.values()].map(({ sandbox }) => sandbox));
    for (const [key, { guests, leftAt, shell }] of this.open) {
      if (guests > 0 || Date.now() - leftAt < HOLD_MS) continue;
      this.open.delete(key);
      shell.close().catch(() => {});
    }
    for (const sandbox of sandboxes) this.hold(sandbox);
  }

  private hold(sandbox: Sandbox): void {
    const isUsed = this.of(sandbox).some(
      ({ shell }) => Date.now() - shell.activeAt < shellLimits.quietMinutes * 60_000,
    );
    // The next worker's greeting repeats it.
    this.pool.callNow("holdSandbox", { sandboxId: sandbox.status.id, ms: isUsed ? HOLD_MS : 0 }).catch(() => {});
  }
}

const keyOf = (sandbox: Sandbox, shellId: string): string => `${sandbox.status.id}/${shellId}`;

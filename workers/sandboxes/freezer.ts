import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../protocol/errors";
import { Turns } from "../../protocol/turns";
import type { Container } from "../drivers/driver";

/** In the sandbox's folder for as long as it may be frozen, so that the next worker knows. */
const MARK = "frozen";

/** Freezes and thaws one container, in the order of the requests. */
export class Freezer {
  /** An earlier worker has left it frozen. */
  readonly wasFoundFrozen: boolean;
  /** From the request to freeze it until it has thawed. */
  isFrozen: boolean;
  thawedAt = 0;
  /** Why it cannot be frozen. It is not tried again. */
  obstacle: string | null = null;
  private thawing: Promise<void> | null = null;
  private readonly mark: string;
  private readonly turns = new Turns();

  constructor(
    private readonly container: Container,
    dir: string,
  ) {
    this.mark = join(dir, MARK);
    this.wasFoundFrozen = existsSync(this.mark);
    this.isFrozen = this.wasFoundFrozen;
  }

  async freeze(): Promise<void> {
    if (this.isFrozen || this.obstacle !== null) return;
    this.isFrozen = true;
    try {
      await this.turns.take("", async () => {
        writeFileSync(this.mark, "");
        await this.container.setFrozen(true);
      });
    } catch (error) {
      this.obstacle = messageOf(error).trim().slice(-400);
      // It may be half frozen.
      await this.thaw().catch(() => {});
    }
  }

  /** Rejects if it may still be frozen. */
  async thaw(): Promise<void> {
    if (!this.isFrozen) return;
    this.thawing ??= this.turns.take("", async () => {
      try {
        await this.container.setFrozen(false);
      } catch (error) {
        if (this.obstacle === null) throw error;
      } finally {
        this.thawing = null;
      }
      rmSync(this.mark, { force: true });
      [this.isFrozen, this.thawedAt] = [false, Date.now()];
    });
    await this.thawing;
  }
}

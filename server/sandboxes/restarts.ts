import { setTimeout as sleep } from "node:timers/promises";
import { hasCode } from "../../protocol/errors";
import type { Pool } from "../pool/pool";

const RETRY_MS = 100;

/** Repeats work that the worker's death has cut short. It fails if the worker stays away. */
export async function throughRestarts<T>(pool: Pool, work: () => Promise<T>): Promise<T> {
  for (; ; await sleep(RETRY_MS)) {
    await pool.connected();
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, "unavailable")) throw error;
    }
  }
}

/** For work that is done again when the worker is back. */
export function logUnlessAway(error: unknown): void {
  if (!hasCode(error, "unavailable")) console.error(error);
}

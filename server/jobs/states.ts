// Finds out how far jobs are, from their calls.
import type { Ending } from "../../protocol/functions/ending";
import { setId } from "../../protocol/link/functions";
import { inputIdOf } from "../functions/dispatcher";
import { parseEnding } from "../functions/overview-calls";
import type { Services } from "../services";

export interface JobState {
  status: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  /** With the one that it is at, or waits for. */
  attempts: number;
  /** JSON, as the function has last reported it in this attempt. */
  progress: string | null;
  ending: Ending | null;
  endedAt: Date | null;
  runMs: number | null;
}

const statusAfter = ({ kind }: Ending): JobState["status"] =>
  kind === "returned" ? "succeeded" : kind === "cancelled" ? "cancelled" : "failed";

/** Progress is asked for, never pushed, so it costs the server nothing unless someone looks. */
async function unfinished({ db, pool }: Services, ids: string[]): Promise<[string, JobState][]> {
  const select = { id: true, functionId: true, parameters: true, failures: true, crashes: true } as const;
  const calls = await db.pendingCall.findMany({ where: { id: { in: ids } }, select });
  if (calls.length === 0) return [];
  const inputs = calls.map((call) => ({ setId: setId(call), id: inputIdOf(call) }));
  const answer = await pool.callNow("describeInputs", { inputs }).catch(() => null);
  return calls.map(({ id, failures, crashes }, index) => {
    const { hasStarted = false, progress = null } = answer?.result[index] ?? {};
    const status = hasStarted ? "running" : "queued";
    return [id, { status, attempts: failures + crashes + 1, progress, ending: null, endedAt: null, runMs: null }];
  });
}

/** By id. One whose call has been forgotten is left out. */
export async function statesOf(services: Services, ids: string[]): Promise<Map<string, JobState>> {
  // In this order, since a call leaves the first table for the second.
  const states = new Map(await unfinished(services, ids));
  const select = { id: true, ending: true, attempts: true, endedAt: true, runMs: true } as const;
  for (const { id, ending: stored, ...row } of await services.db.call.findMany({
    where: { id: { in: ids } },
    select,
  })) {
    const ending = parseEnding(stored);
    states.set(id, { ...row, status: statusAfter(ending), progress: null, ending });
  }
  return states;
}

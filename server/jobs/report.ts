// A job as its caller and its webhook are told of it. What the function has written is passed on as text.
import { WarmcellError } from "../../protocol/errors";
import type { Ending } from "../../protocol/functions/ending";
import type { Job } from "../db/generated/client";
import type { Services } from "../services";
import { type JobState, statesOf } from "./states";

const NOT_RUN = "The function could not be run. Its page in Warmcell says why.";

export interface Report {
  state: JobState;
  /** A JSON object, but for a large output. */
  json: string;
  /** That output. */
  blob: string | null;
}

/** `value` is JSON, and `object` has a field already. */
export const withField = (object: string, name: string, value: string): string =>
  `${object.slice(0, -1)},"${name}":${value}}`;

export const statusUrlOf = (jobsUrl: string, id: string): string => jobsUrl.replace(/(?=\?|$)/, `/${id}`);

/** Tracebacks, and what went wrong with a replica, may show code. */
function errorOf({ kind, message = NOT_RUN, trace }: Ending, isMember: boolean) {
  if (isMember) return { kind, message, traceback: trace || undefined };
  return { kind, message: kind === "raised" || kind === "timeout" ? message : NOT_RUN };
}

export async function reportOn(
  services: Services,
  { id, createdAt }: Job,
  { jobsUrl, isMember }: { jobsUrl: string; isMember: boolean },
): Promise<Report> {
  const state = (await statesOf(services, [id])).get(id);
  if (!state) throw new WarmcellError("not-found", "That job is no longer kept.");
  const { status, attempts, progress, ending, endedAt, runMs } = state;
  const json = JSON.stringify({
    ...{ id, status, status_url: statusUrlOf(jobsUrl, id), attempts },
    ...{ created_at: createdAt, ended_at: endedAt, run_ms: runMs },
    ...(status === "failed" && ending && { error: errorOf(ending, isMember) }),
  });
  if (!ending) return { state, json: withField(json, "progress", progress ?? "null"), blob: null };
  if (status !== "succeeded") return { state, json, blob: null };
  const call = await services.db.call.findUnique({ where: { id }, select: { result: true, blob: true } });
  if (call?.blob) return { state, json, blob: call.blob };
  return { state, json: withField(json, "output", Buffer.from(call?.result ?? []).toString() || "null"), blob: null };
}

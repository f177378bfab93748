// How a caller is sent to a result, and gets it.
import { open } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { endpointLimits } from "../../protocol/endpoints/limits";
import { NO_REDIRECT_HEADER } from "../../protocol/endpoints/page";
import { OWN_PATH } from "../../protocol/endpoints/web";
import { OPEN_TO_ALL_ORIGINS } from "./cors";
import { type Refusal, redirect, refuse } from "./refusal";
import type { Result, ResultStore } from "./result-store";
import { prefersAsync, urlFor, type Visit } from "./visit";

export const RESULTS_PATH = `${OWN_PATH}/results/`;

const UNKNOWN: Refusal = {
  status: 404,
  message: `There is no such result. Results are kept for up to ${endpointLimits.resultHours} hours.`,
};

/** 202 for a caller that does not wait, and 303 for one that has waited long enough. */
export function pointTo(result: Result, visit: Visit, status: 202 | 303): void {
  const url = urlFor(visit, RESULTS_PATH + result.id);
  if (status === 303 && !visit.request.headers[NO_REDIRECT_HEADER]) return void redirect(visit.response, status, url);
  const applied = prefersAsync(visit.request) ? ["Preference-Applied", "respond-async"] : [];
  const headers = ["Content-Type", "application/json", "Location", url, "Cache-Control", "no-store", ...applied];
  visit.response.writeHead(202, [...headers, ...OPEN_TO_ALL_ORIGINS]).end(JSON.stringify({ result_url: url }));
}

function completion(result: Result, { response }: Visit, seconds: number): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      result.waiters.delete(wake);
      resolve();
    };
    const timer = setTimeout(wake, seconds * 1000);
    result.waiters.add(wake);
    response.once("close", wake);
  });
}

/** Nothing runs again, however often it is asked for. */
export async function serveResult(store: ResultStore, visit: Visit, waitSeconds: number): Promise<void> {
  const { request, response, endpoint, path } = visit;
  const result = store.get(endpoint.id, path.slice(RESULTS_PATH.length));
  if (!result) return refuse(response, UNKNOWN);
  if (!result.head && !prefersAsync(request)) await completion(result, visit, waitSeconds);
  if (!result.head) return pointTo(result, visit, prefersAsync(request) ? 202 : 303);
  const file = await open(store.pathOf(result, "response")).catch(() => null);
  if (!file) return refuse(response, UNKNOWN);
  const { status, headers } = result.head;
  const others = headers.filter((_text, at) => headers[at - (at % 2)]?.toLowerCase() !== "content-length");
  const length = status === 204 || status === 304 ? [] : ["Content-Length", String(result.bytes)];
  await pipeline(file.createReadStream(), response.writeHead(status, [...others, ...length])).catch(() => {});
}

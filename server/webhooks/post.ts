// One attempt at a webhook. Each connection goes only to addresses that have just been checked.
import type { LookupAddress } from "node:dns";
import { request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import type { LookupFunction } from "node:net";
import { hasCode, messageOf } from "../../protocol/errors";
import { webhookLimits } from "../../protocol/jobs/limits";
import { addressIn, NOT_PUBLIC, parseTarget } from "./targets";

export interface Message {
  headers: Record<string, string>;
  body: Buffer;
}

export interface Guard {
  resolve(hostname: string): Promise<LookupAddress[]>;
  allows(address: string): boolean;
}

export interface Outcome {
  /** Null if no answer came. */
  status: number | null;
  /** Null if it has arrived. */
  problem: string | null;
  retryAfter?: string | undefined;
}

interface Answer {
  status: number;
  location: string | undefined;
  retryAfter: string | undefined;
}

/** The socket is given what was checked, so a name that changes in between gains nothing. */
const checkedLookup =
  (guard: Guard): LookupFunction =>
  (hostname, _options, found) =>
    void guard.resolve(hostname).then(
      (addresses) => {
        const refused = addresses.find(({ address }) => !guard.allows(address));
        found(refused ? new Error(`${hostname} is at ${refused.address}, which ${NOT_PUBLIC}`) : null, addresses);
      },
      (error) => found(error, []),
    );

/** The answer's body is never read: it could be endless, or something that its sender should not see. */
function exchange(url: URL, { headers, body }: Message, guard: Guard, signal: AbortSignal): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const address = addressIn(url);
    if (address && !guard.allows(address)) throw new Error(`${address} ${NOT_PUBLIC}`);
    const connecting = { agent: false, autoSelectFamily: true, lookup: checkedLookup(guard) };
    (url.protocol === "https:" ? secureRequest : plainRequest)(url, { method: "POST", headers, signal, ...connecting })
      .on("response", (response) => {
        const { location, "retry-after": retryAfter } = response.headers;
        resolve({ status: response.statusCode ?? 0, location, retryAfter });
        response.destroy();
      })
      .on("error", reject)
      .on("close", () => reject(new Error("It closed the connection without an answer.")))
      .end(body);
  });
}

function explain(error: unknown): string {
  if (error instanceof AggregateError) return explain(error.errors[0]);
  if (hasCode(error, "ABORT_ERR")) return `It did not answer within ${webhookLimits.timeoutSeconds} s.`;
  if (hasCode(error, "ENOTFOUND", "EAI_AGAIN")) return "Its name could not be resolved.";
  if (hasCode(error, "ECONNREFUSED")) return "It refused the connection.";
  return messageOf(error).replaceAll("\0", "").slice(0, 500);
}

/** Of redirects, it follows only 307 and 308. The others would turn it into a GET without its body. */
export async function post(target: URL, message: Message, guard: Guard, signal: AbortSignal): Promise<Outcome> {
  try {
    for (let [url, redirects] = [target, 0]; ; redirects++) {
      const { status, location, retryAfter } = await exchange(url, message, guard, signal);
      if (status >= 200 && status < 300) return { status, problem: null };
      if ((status !== 307 && status !== 308) || !location)
        return { status, problem: `It answered ${status}.`, retryAfter };
      const next = parseTarget(location, url);
      if (!next || (url.protocol === "https:" && next.protocol !== "https:"))
        return { status, problem: "It redirected to an address that is malformed or less secure." };
      if (redirects === webhookLimits.redirects)
        return { status, problem: `It redirected more than ${webhookLimits.redirects} times.` };
      url = next;
    }
  } catch (error) {
    return { status: null, problem: explain(error) };
  }
}

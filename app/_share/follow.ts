// Follows a request that is answered with 202, to its result or to the end of its job.
import { describeProgress } from "../_jobs/progress";
import type { Call } from "./call";
import { RUN_AND_WAIT } from "./jobs";
import { lookOf } from "./looks";
import { type Connection, getting, request } from "./send";
import { type Members, objectIn, parse, spell, textIn } from "./value";

/** The work goes on without the caller. */
export interface Accepted {
  /** Null if it cannot be stopped. */
  cancelling: Call | null;
  progress: string;
}

const POLL_SECONDS = 1;

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, POLL_SECONDS * 1000));

async function fieldsOf(response: Response): Promise<Members> {
  return lookOf(response.headers) === "json" ? objectIn(parse(await response.clone().text())) : {};
}

/** Only below the endpoint, since the key goes there too. */
function ownUrl(given: string, { url: from }: Response, { base }: Connection): string | null {
  const url = given && URL.canParse(given, from) ? new URL(given, from).href : "";
  return url.startsWith(`${base}/`) ? url : null;
}

function waitingFor(url: string, seconds: number): string {
  const changed = new URL(url);
  changed.searchParams.set("wait", String(seconds));
  return changed.href;
}

type Follow = (
  connection: Connection,
  call: Call,
  signal: AbortSignal,
  tell: (accepted: Accepted) => void,
) => Promise<Response>;

const toResult: Follow = async (connection, call, signal, tell) => {
  let response = await request(connection, call, signal);
  for (let round = 0; response.status === 202; round++) {
    const url = ownUrl(textIn((await fieldsOf(response)).result_url), response, connection);
    if (url === null) break;
    tell({ cancelling: null, progress: "" });
    if (round > 0) await pause();
    response = await request(connection, getting(url), signal);
  }
  return response;
};

/** A job outlasts a restart of the server and a lost connection, so the wait for it does too. */
async function askAbout(connection: Connection, url: string, signal: AbortSignal): Promise<Response> {
  for (;;) {
    const response = await request(connection, getting(waitingFor(url, POLL_SECONDS)), signal).catch(() => null);
    if (response && response.status < 502) return response;
    signal.throwIfAborted();
    await pause();
  }
}

/** The page does the waiting, since a job can be cancelled only once its id is known. */
const toEndOfJob: Follow = async (connection, call, signal, tell) => {
  let response = await request(connection, { ...call, url: waitingFor(call.url, 0) });
  for (;;) {
    const { status, status_url, progress = null } = await fieldsOf(response);
    const url = ownUrl(textIn(status_url), response, connection);
    if (url === null || (status !== "queued" && status !== "running")) return response;
    tell({
      cancelling: { ...getting(`${url}/cancel`), method: "POST" },
      progress: progress === null ? "" : describeProgress(spell(progress)),
    });
    response = await askAbout(connection, url, signal);
  }
};

export const respond: Follow = (connection, call, ...rest) =>
  (connection.takesOnlyJobs && call.url.startsWith(connection.base + RUN_AND_WAIT) ? toEndOfJob : toResult)(
    connection,
    call,
    ...rest,
  );

import { request } from "node:http";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { DESCRIPTION_PATH } from "../../protocol/endpoints/page";
import { OWN_PATH, type Web } from "../../protocol/endpoints/web";
import { FORWARDED_HEADER, type Forwarded, GATEWAY_TUNNEL, JOBS_PATH, takesJobs } from "../../protocol/jobs/forwarding";
import { isMember } from "./admission";
import type { Destination } from "./destination";
import type { Course } from "./exchange";
import type { Refusal } from "./refusal";
import { Upstream } from "./upstream";
import { urlFor, type Visit } from "./visit";

/** A server that is restarted is back within this time. */
const SERVER_PATIENCE_MS = 20_000;
const REDIAL_MS = 250;
/** With no room for `..`, which would lead to another path on the server. */
const CANCEL_PATH = new RegExp(`^(/cancel/[\\w-]+|${JOBS_PATH}/[\\w-]+/cancel)$`);

const AWAY: Refusal = { status: 503, message: "The server that keeps jobs is away.", retryAfterSeconds: 5 };
const NO_JOBS: Refusal = { status: 404, message: "This endpoint is a whole app, so it takes no jobs." };
const NO_SOCKETS: Refusal = { status: 400, message: "Jobs have no WebSocket. Ask for a job with `?wait=SECONDS`." };

const dial = (socketPath: string): Promise<Socket> =>
  new Promise((resolve, reject) =>
    request({ socketPath, method: "CONNECT", path: GATEWAY_TUNNEL, agent: false })
      .on("connect", (_response, socket) => resolve(socket))
      .on("error", reject)
      .end(),
  );

async function dialPatiently(socketPath: string): Promise<Socket> {
  for (const until = Date.now() + SERVER_PATIENCE_MS; Date.now() < until; await sleep(REDIAL_MS)) {
    const socket = await dial(socketPath).catch(() => null);
    if (socket) return socket;
  }
  return dial(socketPath);
}

/** An endpoint that takes only jobs has the server answer all but the gateway's own paths. */
function isAboutJobs(path: string, web: Web | null): boolean {
  if (path === JOBS_PATH || path.startsWith(`${JOBS_PATH}/`)) return true;
  return web === null && (path === DESCRIPTION_PATH || !path.startsWith(OWN_PATH));
}

/** Sends requests about jobs to the server, and says whose they are. */
export class JobCourses {
  private readonly upstream: Upstream;

  constructor(socketPath: string) {
    this.upstream = new Upstream(() => dialPatiently(socketPath));
  }

  /** Null for a request about something else. */
  of(visit: Visit, web: Web | null): Course | Refusal | null {
    const { request, path, upgradeHead } = visit;
    if (!isAboutJobs(path, web)) return null;
    if (!takesJobs(web)) return NO_JOBS;
    if (upgradeHead !== null) return NO_SOCKETS;
    // A key that has used up its quota can still follow its jobs, and cancel them.
    const isFree = request.method !== "POST" || CANCEL_PATH.test(path);
    return { destination: this.destinationFor(visit), method: "", isAsync: false, opensToAll: true, isFree };
  }

  private destinationFor(visit: Visit): Destination {
    const { endpoint, credential } = visit;
    const forwarded: Forwarded = {
      endpointId: endpoint.id,
      callerId: credential?.id ?? "",
      isMember: isMember(credential),
      jobsUrl: urlFor(visit, JOBS_PATH),
    };
    const place = { upstream: this.upstream, headers: [FORWARDED_HEADER, JSON.stringify(forwarded)] };
    let patientUntil: number | undefined;
    return {
      // A job has an address of its own, so none is needed for a result.
      redirectSeconds: Infinity,
      enter(visitor) {
        patientUntil ??= Date.now() + SERVER_PATIENCE_MS;
        if (Date.now() < patientUntil) visitor.placed(place);
        else visitor.refused(AWAY);
      },
      leave() {},
    };
  }
}

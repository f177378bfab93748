import { DESCRIPTION_PATH } from "../../protocol/endpoints/page";
import { routing } from "../../protocol/endpoints/routing";
import { OWN_PATH } from "../../protocol/endpoints/web";
import type { PortTarget, PublishedEndpoint } from "../../protocol/link/gateway";
import type { Destination } from "./destination";
import type { Course } from "./exchange";
import type { JobCourses } from "./job-courses";
import type { Refusal } from "./refusal";
import { prefersAsync, type Visit } from "./visit";

const USUAL_ROUTING = routing.parse({});

const NOTHING_HERE: Refusal = { status: 404, message: "There is nothing at this address." };
const NOT_DEFINED: Refusal = {
  status: 503,
  message: "The endpoint cannot be started. Its function's page says why.",
  retryAfterSeconds: 30,
};

const isOwnPath = (path: string): boolean => path === OWN_PATH || path.startsWith(`${OWN_PATH}/`);

/** A whole app says itself which sites may read its answers. For a lone function, the gateway lets all. */
export const hasOwnCors = ({ endpoint: { target }, path }: Visit): boolean =>
  !isOwnPath(path) && (target.kind === "port" || (target.web !== null && target.web.kind !== "fastapi"));

export interface Destinations {
  jobs: JobCourses;
  /** Null unless the server has defined it. */
  ofFunction(functionId: string): Destination | null;
  toPort(visit: Visit, target: PortTarget): Course | Refusal;
}

/** Says where a request that has been let in goes. */
export class Courses {
  constructor(private readonly destinations: Destinations) {}

  of(visit: Visit): Course | Refusal {
    const { endpoint, path, request, upgradeHead } = visit;
    if (endpoint.target.kind === "port")
      return isOwnPath(path) ? NOTHING_HERE : this.destinations.toPort(visit, endpoint.target);
    const { functionId, method, web } = endpoint.target;
    const ofJobs = this.destinations.jobs.of(visit, web);
    if (ofJobs) return ofJobs;
    if (!web || (isOwnPath(path) && path !== DESCRIPTION_PATH)) return NOTHING_HERE;
    const destination = this.destinations.ofFunction(functionId);
    if (!destination) return NOT_DEFINED;
    const isWork = upgradeHead === null && !isOwnPath(path) && !(web.kind === "fastapi" && path.length > 1);
    const isAsync = isWork && (!web.waitsForResponse || prefersAsync(request));
    return { destination, method, isAsync, port: web.port, opensToAll: !hasOwnCors(visit) };
  }

  redirectSecondsOf({ target }: PublishedEndpoint): number {
    const destination = target.kind === "function" ? this.destinations.ofFunction(target.functionId) : null;
    return (destination ?? USUAL_ROUTING).redirectSeconds;
  }
}

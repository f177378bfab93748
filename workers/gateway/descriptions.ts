// Remembers each endpoint's OpenAPI description, so that opening its page wakes no replica after the first time.
import { endpointLimits } from "../../protocol/endpoints/limits";
import { DESCRIPTION_PATH } from "../../protocol/endpoints/page";
import { describeBytes } from "../../protocol/limits";
import type { Directory } from "../../protocol/link/gateway";
import { isMember } from "./admission";
import { OPEN_TO_ALL_ORIGINS } from "./cors";
import type { Parting, Place, Visitor } from "./destination";
import type { Course } from "./exchange";
import { type Refusal, refuse } from "./refusal";
import type { Visit } from "./visit";

/** Where FastAPI and others have it. A server of the user's own has no runner in front of it to ask. */
const USUAL_PATH = "/openapi.json";

const NONE: Refusal = { status: 404, message: "This endpoint has no OpenAPI description." };
const TOO_LARGE: Refusal = {
  status: 404,
  message: `This endpoint's description is over the limit of ${describeBytes(endpointLimits.descriptionBytes)}.`,
};
const FAILED: Refusal = {
  status: 502,
  message: "The endpoint failed to describe itself. Its function's log says why.",
};

interface Finding {
  answer: Buffer | Refusal;
  /** The version that this will always be true of. */
  versionId?: string | undefined;
}

function ask({ destination, method, port }: Course): Promise<Finding> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let [status, bytes, isOver] = [0, 0, false];
    let abort = (): void => {};
    const end = (parting: Parting, finding: Finding): void => {
      if (isOver) return;
      isOver = true;
      if (parting === "abandoned") abort();
      destination.leave(visitor, parting);
      resolve(finding);
    };
    const placed = ({ upstream, headers, versionId }: Place): void =>
      upstream.send(
        { method: "GET", path: port ? USUAL_PATH : DESCRIPTION_PATH, headers },
        {
          onConnect(given) {
            abort = given;
            if (isOver) abort();
          },
          onHeaders(given) {
            status = given;
            return true;
          },
          onData(chunk) {
            bytes += chunk.length;
            if (bytes <= endpointLimits.descriptionBytes) chunks.push(chunk);
            else end("abandoned", { answer: TOO_LARGE, versionId });
            return true;
          },
          onComplete() {
            const answer = status === 200 ? Buffer.concat(chunks) : NONE;
            end("answered", status >= 500 ? { answer: FAILED } : { answer, versionId });
          },
          onError: () => end("abandoned", { answer: FAILED }),
        },
      );
    const visitor: Visitor = {
      method,
      sessionId: undefined,
      placed,
      refused: (answer) => end("abandoned", { answer }),
    };
    destination.enter(visitor);
  });
}

export class Descriptions {
  /** By endpoint. Those who come while it is being asked for wait for the same answer. */
  private readonly known = new Map<string, { versionId: string; finding: Promise<Finding> }>();

  follow({ endpoints }: Directory): void {
    const ids = new Set(endpoints.map(({ id }) => id));
    for (const id of this.known.keys()) if (!ids.has(id)) this.known.delete(id);
  }

  /** False if the request is for something else. */
  serve(visit: Visit, course: Course): boolean {
    const { request, response, path, endpoint, credential, upgradeHead } = visit;
    const { target } = endpoint;
    if (path !== DESCRIPTION_PATH || request.method !== "GET" || upgradeHead) return false;
    if (target.kind !== "function" || !target.web) return false;
    const finding =
      target.web.kind === "wsgi" ? Promise.resolve({ answer: NONE }) : this.find(endpoint.id, target.versionId, course);
    void finding.then(({ answer }) => {
      if (!Buffer.isBuffer(answer))
        return refuse(response, isMember(credential) ? answer : { ...answer, detail: undefined });
      const headers = [
        "Content-Type",
        "application/json",
        "X-Content-Type-Options",
        "nosniff",
        "Cache-Control",
        "no-store",
      ];
      response.writeHead(200, [...headers, ...OPEN_TO_ALL_ORIGINS]).end(answer);
    });
    return true;
  }

  private find(endpointId: string, versionId: string, course: Course): Promise<Finding> {
    const known = this.known.get(endpointId);
    if (known?.versionId === versionId) return known.finding;
    const finding = ask(course);
    this.known.set(endpointId, { versionId, finding });
    // During a deploy, a replica of the version before may have answered.
    void finding.then((found) => {
      if (found.versionId !== versionId && this.known.get(endpointId)?.finding === finding)
        this.known.delete(endpointId);
    });
    return finding;
  }
}

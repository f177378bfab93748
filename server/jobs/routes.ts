import { open } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { endpointLimits } from "../../protocol/endpoints/limits";
import { DESCRIPTION_PATH, PAGE_PATH } from "../../protocol/endpoints/page";
import { WarmcellError } from "../../protocol/errors";
import { JOBS_PATH } from "../../protocol/jobs/forwarding";
import { jobLimits } from "../../protocol/jobs/limits";
import type { Job } from "../db/generated/client";
import { serve } from "../http/dispatch";
import { redirect, sendJson } from "../http/messages";
import type { Route } from "../http/route";
import type { Services } from "../services";
import { Bodies } from "./bodies";
import { type Counter, counterOf } from "./counter";
import { describeJobs } from "./openapi";
import { reportOn, statusUrlOf } from "./report";

type Asking = Parameters<Route["handle"]>[0] & { counter: Counter };

const USAGE =
  `Send a job as POST ${JOBS_PATH}, with a body like {"input": {"x": 1}}. ` +
  `Ask for it with GET ${JOBS_PATH}/ID, and cancel it with POST ${JOBS_PATH}/ID/cancel.`;

function waitOf({ searchParams }: URL, usual: number): number {
  const given = searchParams.get("wait");
  if (given === null) return usual;
  if (/^\d+(\.\d+)?$/.test(given) && Number(given) <= jobLimits.waitSeconds) return Number(given);
  throw new WarmcellError("invalid", `\`wait\` is a number of seconds, from 0 to ${jobLimits.waitSeconds}.`);
}

function keyOf({ headers }: IncomingMessage): string | undefined {
  const key = headers["idempotency-key"]?.toString();
  if (key === undefined || (key.length > 0 && key.length <= jobLimits.idempotencyKeyChars)) return key;
  throw new WarmcellError("invalid", `An Idempotency-Key has 1 to ${jobLimits.idempotencyKeyChars} characters.`);
}

/** A caller that leaves ends its wait, and not its job. */
async function awaitEnd({ spawned }: Services, { counter, response }: Asking, id: string, seconds: number) {
  if (seconds === 0 || response.closed) return;
  const { workspaceId, id: endpointId } = counter.endpoint;
  const over = new AbortController();
  const timer = setTimeout(() => over.abort(), seconds * 1000);
  response.once("close", () => over.abort());
  await spawned.outcome(workspaceId, endpointId, id, over.signal).finally(() => clearTimeout(timer));
}

async function sendLarge(response: ServerResponse, json: string, outputPath: string): Promise<void> {
  const file = await open(outputPath);
  response.write(`${json.slice(0, -1)},"output":`);
  await pipeline(async function* () {
    yield* file.createReadStream();
    yield "}";
  }, response);
}

function jobRoutes(services: Services): Route[] {
  const { jobs, blobs } = services;
  const bodies = new Bodies();
  const answer = async ({ counter, response }: Asking, job: Job, unfinishedStatus: number): Promise<void> => {
    const { state, json, blob } = await reportOn(services, job, counter);
    response.statusCode = state.ending ? 200 : unfinishedStatus;
    response.setHeader("Content-Type", "application/json").setHeader("Cache-Control", "no-store");
    if (blob) await sendLarge(response, json, blobs.path(counter.endpoint.workspaceId, blob));
    else response.end(json);
  };
  const run = (usualWait: number) => async (asking: Asking) => {
    const { counter, request, response, url } = asking;
    const [seconds, key] = [waitOf(url, usualWait), keyOf(request)];
    const { job, isNew } = await bodies.read(counter.endpoint.id, request, (body) => jobs.submit(counter, body, key));
    response.setHeader("Location", statusUrlOf(counter.jobsUrl, job.id));
    if (!isNew) response.setHeader("Idempotent-Replayed", "true");
    await awaitEnd(services, asking, job.id, seconds);
    await answer(asking, job, 202);
  };
  const status = async (asking: Asking) => {
    const job = await jobs.require(asking.counter, asking.param("id"));
    await awaitEnd(services, asking, job.id, waitOf(asking.url, 0));
    await answer(asking, job, 200);
  };
  const cancel = async (asking: Asking) => {
    const job = await jobs.require(asking.counter, asking.param("id"));
    await jobs.cancel(asking.counter, job);
    await answer(asking, job, 200);
  };
  const greet = ({ request, response }: Asking) =>
    request.headers.accept?.includes("text/html")
      ? redirect(response, PAGE_PATH)
      : sendJson(response, 200, { message: USAGE });
  const describe = ({ counter, response }: Asking) => sendJson(response, 200, describeJobs(counter));
  const explain = ({ response }: Asking) =>
    sendJson(response, 404, { message: `There is nothing at this address. ${USAGE}` });

  const on = (method: Route["method"], paths: string[], handle: (asking: Asking) => Promise<void> | void): Route[] =>
    paths.map((path) => ({
      ...{ method, path, access: "anyone" },
      handle: async (visit) => handle({ ...visit, counter: await counterOf(services, visit.request) }),
    }));
  // The gateway sends the short paths only for an endpoint that takes nothing but jobs.
  return [
    ...on("POST", [JOBS_PATH, "/run", "/"], run(0)),
    ...on("POST", ["/runsync"], run(jobLimits.usualWaitSeconds)),
    ...on("GET", [`${JOBS_PATH}/:id`, "/status/:id"], status),
    ...on("POST", [`${JOBS_PATH}/:id/cancel`, "/cancel/:id"], cancel),
    ...on("GET", ["/"], greet),
    ...on("GET", [DESCRIPTION_PATH], describe),
    ...on("GET", ["/*rest"], explain),
    ...on("POST", ["/*rest"], explain),
  ];
}

/** Answers the connections of the gateway, which has let each request in already. Nothing else reaches these routes. */
export function serveJobs(services: Services): void {
  const server = createServer({ requestTimeout: 0, maxHeaderSize: 2 * endpointLimits.headerBytes });
  serve(server, { checkSource() {}, identify: async () => null }, jobRoutes(services), []);
  services.pool.on("gateway", (socket) => server.emit("connection", socket));
}

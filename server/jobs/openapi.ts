import { functionLimits } from "../../protocol/functions/limits";
import { JOBS_PATH } from "../../protocol/jobs/forwarding";
import { jobLimits } from "../../protocol/jobs/limits";
import type { Signature } from "../../protocol/jobs/signature";
import { endpointName } from "../endpoints/labels";
import type { Counter } from "./counter";

const JOB = {
  type: "object",
  required: ["id", "status", "status_url"],
  properties: {
    id: { type: "string" },
    status: { enum: ["queued", "running", "succeeded", "failed", "cancelled"] },
    status_url: { type: "string" },
    attempts: { type: "integer" },
    created_at: { type: "string", format: "date-time" },
    ended_at: { type: ["string", "null"], format: "date-time" },
    run_ms: { type: ["number", "null"] },
    progress: { description: "What the function has last reported, until it ends." },
    output: { description: "What it has returned." },
    error: { type: "object", properties: { kind: { type: "string" }, message: { type: "string" } } },
  },
};

const ID = { name: "id", in: "path", required: true, schema: { type: "string" } };
const KEY = {
  ...{ name: "Idempotency-Key", in: "header", description: "The same key gives the same job." },
  schema: { type: "string", maxLength: jobLimits.idempotencyKeyChars },
};
const WAIT = {
  ...{ name: "wait", in: "query", description: "How many seconds to wait for the job to end." },
  schema: { type: "number", minimum: 0, maximum: jobLimits.waitSeconds },
};
const WEBHOOK = { type: "string", format: "uri", description: "The job is posted there when it ends." };

const json = (schema: object) => ({ content: { "application/json": { schema } } });
const job = (description: string) => ({ description, ...json({ $ref: "#/components/schemas/Job" }) });

const requiredOf = (signature: Signature | null): string[] =>
  signature?.fields.flatMap(({ name, isRequired }) => (isRequired ? name : [])) ?? [];

const objectOf = (signature: Signature | null) => ({
  type: "object",
  properties: Object.fromEntries(signature?.fields.map(({ name, schema }) => [name, schema]) ?? []),
  required: requiredOf(signature),
  additionalProperties: signature?.isOpen ?? true,
});

/** For an endpoint that takes only jobs. No container is started for it. */
export function describeJobs({ live: { app, spec, versionId }, method, jobsUrl }: Counter) {
  const hasParameters = spec.isClass && (spec.signature?.fields.length !== 0 || spec.signature.isOpen);
  const parts = Object.entries({ input: method.signature, ...(hasParameters && { parameters: spec.signature }) });
  const order = (more: object) => ({
    type: "object",
    properties: { ...Object.fromEntries(parts.map(([name, signature]) => [name, objectOf(signature)])), ...more },
    required: parts.flatMap(([name, signature]) => (requiredOf(signature).length > 0 ? name : [])),
  });
  const starting = (more: object) => ({
    requestBody: { required: true, ...json(order(more)) },
    responses: { 200: job("It has ended."), 202: job("It has yet to end.") },
  });
  const responses = { 200: job(`The job. It is kept for ${functionLimits.resultDays} days after its end.`) };
  const title = `${app.name} / ${endpointName(spec.name, method.name)}`;
  return {
    openapi: "3.1.0",
    info: { title, version: versionId, description: method.signature?.about ?? "" },
    servers: [{ url: jobsUrl.slice(0, jobsUrl.lastIndexOf(JOBS_PATH)) }],
    paths: {
      // The first form that a person sees, so it asks only for what the function does.
      "/runsync": { post: { operationId: "runsync", summary: "Run and wait", ...starting({}) } },
      "/run": {
        post: {
          operationId: "run",
          summary: "Start a job",
          parameters: [WAIT, KEY],
          ...starting({ webhook: WEBHOOK }),
        },
      },
      "/status/{id}": {
        get: { operationId: "status", summary: "Ask for a job", parameters: [ID, WAIT], responses },
      },
      "/cancel/{id}": { post: { operationId: "cancel", summary: "Cancel a job", parameters: [ID], responses } },
    },
    components: { schemas: { Job: JOB } },
  };
}

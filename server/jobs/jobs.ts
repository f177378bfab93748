import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { WarmcellError } from "../../protocol/errors";
import { functionLimits } from "../../protocol/functions/limits";
import { randomId } from "../../protocol/ids";
import { jobLimits } from "../../protocol/jobs/limits";
import { objectionTo } from "../../protocol/jobs/signature";
import { describeBytes } from "../../protocol/limits";
import { NO_BYTES } from "../../protocol/link/frame";
import { setId } from "../../protocol/link/functions";
import { Turns } from "../../protocol/turns";
import type { Job } from "../db/generated/client";
import type { Services } from "../services";
import type { Counter } from "./counter";
import { type JobOrder, parseOrder } from "./order";

const DAY_MS = 24 * 3600 * 1000;
const UNKNOWN = `You have no such job at this endpoint. Jobs are kept for ${functionLimits.resultDays} days.`;

const sha256 = (content: string | Buffer): string => createHash("sha256").update(content).digest("hex");

const full = (what: string): WarmcellError =>
  new WarmcellError("unavailable", `This function has ${what}, which is its limit. Try again later.`);

/** What is wrong with its names can be said before a container is started. */
function checkNames({ live: { spec }, method }: Counter, { inputNames, parameterNames }: JobOrder): void {
  if (!spec.isClass && parameterNames.length > 0)
    throw new WarmcellError("invalid", "Only a class has `parameters`. Put a function's arguments in `input`.");
  const objection =
    (spec.signature && objectionTo(parameterNames, "parameters", spec.signature)) ??
    (method.signature && objectionTo(inputNames, "input", method.signature));
  if (objection) throw new WarmcellError("invalid", objection);
}

/** Spawned calls that were asked for over HTTP, in JSON. */
export class Jobs {
  private readonly turns = new Turns();

  constructor(private readonly services: () => Services) {}

  /** It is on disk when this resolves. */
  async submit(counter: Counter, body: Buffer, key: string | undefined): Promise<{ job: Job; isNew: boolean }> {
    const hash = sha256(body);
    if (key === undefined) return { job: await this.create(counter, body, hash, null), isNew: true };
    const idempotency = sha256(JSON.stringify([counter.endpoint.id, counter.callerId, key]));
    return this.turns.take(idempotency, async () => {
      const known = await this.services().db.job.findUnique({ where: { idempotency } });
      if (!known) return { job: await this.create(counter, body, hash, idempotency), isNew: true };
      if (known.hash === hash) return { job: known, isNew: false };
      const remedy = "Send that body again, or use a new key.";
      throw new WarmcellError("conflict", `This Idempotency-Key has been used with another body. ${remedy}`);
    });
  }

  /** Another caller's is reported like one that does not exist, except to a member. */
  async require({ endpoint, callerId, isMember }: Counter, id: string): Promise<Job> {
    const where = { id, endpointId: endpoint.id, ...(!isMember && { callerId: { in: [callerId, ""] } }) };
    const job = /^[\w-]+$/.test(id) ? await this.services().db.job.findFirst({ where }) : null;
    if (!job) throw new WarmcellError("not-found", UNKNOWN);
    return job;
  }

  /** What has ended stays as it is. */
  async cancel({ endpoint: { workspaceId }, callerId, isMember }: Counter, job: Job): Promise<void> {
    const { db, spawned } = this.services();
    if (isMember && job.callerId !== callerId) {
      const has = { some: { id: callerId } };
      const user = { OR: [{ apiTokens: has }, { sessions: has }] };
      if (!(await db.member.findFirst({ where: { workspaceId, user, role: { not: "viewer" } } })))
        throw new WarmcellError("forbidden", "A viewer cannot cancel the jobs of others.");
    }
    await spawned.cancel(workspaceId, job.id, false);
  }

  /** Those whose calls have been forgotten, with their deliveries and idempotency keys. */
  async removeOld(): Promise<void> {
    const expired = new Date(Date.now() - functionLimits.resultDays * DAY_MS);
    await this.services().db.$executeRaw`
      DELETE FROM "Job" job WHERE "createdAt" < ${expired}
      AND NOT EXISTS (SELECT FROM "PendingCall" WHERE id = job.id) AND NOT EXISTS (SELECT FROM "Call" WHERE id = job.id)`;
  }

  private async create(counter: Counter, body: Buffer, hash: string, idempotency: string | null): Promise<Job> {
    const { db, blobs, spawned, webhooks } = this.services();
    const { endpoint, live, callerId } = counter;
    const order = parseOrder(body);
    const { parameters, webhook } = order;
    const isLarge = body.length > functionLimits.inlineBytes;
    checkNames(counter, order);
    if (webhook) await webhooks.checkTarget(endpoint.workspaceId, webhook);
    await this.checkRoom(live.id, isLarge);

    if (isLarge) await blobs.store(endpoint.workspaceId, hash, Readable.from([body]));
    const call = { id: `job-${randomId(16)}`, functionId: live.id, method: endpoint.method };
    const job: Job = {
      ...{ ...call, endpointId: endpoint.id, label: endpoint.label, callerId },
      ...{ idempotency, hash, bytes: body.length, webhook, createdAt: new Date() },
    };
    const input = isLarge ? { data: NO_BYTES, blob: hash } : { data: body, blob: undefined };
    await this.withInstance(live.id, parameters, () =>
      spawned.backlogOf(live.id).add([{ ...call, ...input, parameters, kind: "job" }], [db.job.create({ data: job })]),
    );
    return job;
  }

  /** New values take turns, and those deep in the backlog count, or a burst of them would pass the limit. */
  private withInstance(functionId: string, parameters: string, store: () => Promise<void>): Promise<void> {
    const { db, dispatcher } = this.services();
    if (!parameters || dispatcher.sets.get(setId({ functionId, parameters }))) return store();
    return this.turns.take(functionId, async () => {
      const waiting = await db.pendingCall.groupBy({ by: ["parameters"], where: { functionId } });
      const inUse = new Set([...waiting, ...dispatcher.sets.of(functionId)].map((one) => one.parameters));
      inUse.delete("");
      if (!inUse.has(parameters) && inUse.size >= jobLimits.instances)
        throw full(`${jobLimits.instances} values of \`parameters\` in use`);
      await store();
    });
  }

  private async checkRoom(functionId: string, isLarge: boolean): Promise<void> {
    const { db, spawned } = this.services();
    // Most jobs need no query to tell that there is room.
    if (!isLarge && spawned.count(functionId) < jobLimits.waiting) return;
    const [{ count = 0, bytes = 0 } = {}] = await db.$queryRaw<{ count: number; bytes: number }[]>`
      SELECT count(*)::int, coalesce(sum(bytes), 0)::float AS bytes FROM "Job" JOIN "PendingCall" call USING (id)
      WHERE call."functionId" = ${functionId}`;
    if (count >= jobLimits.waiting) throw full(`${jobLimits.waiting.toLocaleString("en")} jobs waiting`);
    if (bytes >= jobLimits.waitingBytes) throw full(`${describeBytes(jobLimits.waitingBytes)} of jobs waiting`);
  }
}

import { lookup } from "node:dns/promises";
import { networkInterfaces } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { JOBS_PATH } from "../../protocol/jobs/forwarding";
import { webhookLimits } from "../../protocol/jobs/limits";
import { Turns } from "../../protocol/turns";
import type { Database } from "../db/client";
import type { Delivery, Job } from "../db/generated/client";
import { reportOn, withField } from "../jobs/report";
import type { Services } from "../services";
import { nextAttemptAt } from "./backoff";
import { type Guard, type Outcome, post } from "./post";
import { SigningSecrets } from "./signing";
import { addressIn, isPublic, NOT_PUBLIC } from "./targets";

/** The database may be restarting. */
const RETRY_MS = 1_000;

function guardFor(allowsPrivate: boolean): Guard {
  const own = () => Object.values(networkInterfaces()).flatMap((all) => all?.map(({ address }) => address) ?? []);
  return {
    resolve: (hostname) => lookup(hostname, { all: true }),
    allows: (address) => allowsPrivate || isPublic(address, own()),
  };
}

/** Sends the deliveries that are due. An attempt that a crash cuts short is made again. */
export class Webhooks {
  readonly secrets: SigningSecrets;
  /** By job. */
  private readonly underWay = new Map<string, { origin: string; over: AbortController }>();
  private readonly turns = new Turns();
  private timer: NodeJS.Timeout | undefined;
  private isLookDue = false;
  private isOpen = false;

  constructor(
    masterKey: string,
    private readonly db: Database,
    private readonly services: () => Services,
  ) {
    this.secrets = new SigningSecrets(masterKey, db);
  }

  /** Once the gateway's port is known, which is in every message. */
  start(): void {
    this.isOpen = true;
    this.look();
  }

  /** A delivery may have become due. */
  look(): void {
    if (this.isLookDue) return;
    this.isLookDue = true;
    void this.turns.take("", async () => {
      this.isLookDue = false;
      clearTimeout(this.timer);
      const waitMs = await this.beginDue().catch(() => RETRY_MS);
      if (waitMs !== null) this.timer = setTimeout(() => this.look(), waitMs).unref();
    });
  }

  async allowsPrivate(workspaceId: string): Promise<boolean> {
    return (await this.db.workspace.count({ where: { id: workspaceId, allowsPrivateWebhooks: true } })) > 0;
  }

  /** Says at once what is sure to be refused. Names are not resolved, or a caller could list the internal ones. */
  async checkTarget(workspaceId: string, webhook: string): Promise<void> {
    const url = new URL(webhook);
    const address = /(^|\.)localhost\.?$/.test(url.hostname) ? "::1" : addressIn(url);
    if (address && !isPublic(address) && !(await this.allowsPrivate(workspaceId)))
      throw new WarmcellError("invalid", `The webhook's host, ${url.hostname}, ${NOT_PUBLIC}`);
  }

  /** At once, and with all its retries. */
  async sendAgain(workspaceId: string, jobId: string): Promise<void> {
    const where = { jobId, job: { function: { app: { workspaceId } } } };
    const data = { dueAt: new Date(), failures: 0, isDelivered: false };
    if ((await this.db.delivery.updateMany({ where, data })).count === 0)
      throw new WarmcellError("not-found", "That job has no webhook, or has yet to end.");
    this.look();
  }

  async close(): Promise<void> {
    this.isOpen = false;
    for (const { over } of this.underWay.values()) over.abort();
    await this.turns.finished();
  }

  /** Returns how long it is until the next is due. Null if something else will bring about the next look. */
  private async beginDue(): Promise<number | null> {
    const { underWay } = this;
    while (this.isOpen && underWay.size < webhookLimits.atOnce) {
      const origins = [...underWay.values()].map(({ origin }) => origin);
      const isBusy = (origin: string) =>
        origins.filter((one) => one === origin).length >= webhookLimits.atOncePerOrigin;
      const next = await this.db.delivery.findFirst({
        where: {
          ...{ dueAt: { not: null }, jobId: { notIn: [...underWay.keys()] } },
          NOT: [...new Set(origins)].filter(isBusy).map((one) => ({ job: { webhook: { startsWith: `${one}/` } } })),
        },
        orderBy: { dueAt: "asc" },
        include: { job: true },
      });
      if (!next?.dueAt || !this.isOpen) break;
      if (next.dueAt.getTime() > Date.now()) return next.dueAt.getTime() - Date.now();
      this.begin(next, next.job);
    }
    return null;
  }

  private begin(delivery: Delivery, job: Job): void {
    const [url, over] = [new URL(job.webhook ?? ""), new AbortController()];
    const timer = setTimeout(() => over.abort(), webhookLimits.timeoutSeconds * 1000);
    this.underWay.set(job.id, { origin: url.origin, over });
    void this.turns.take(job.id, async () => {
      const at = new Date();
      try {
        const outcome = await this.attempt(job, url, over.signal);
        if (this.isOpen) await this.record(delivery, outcome, at);
      } catch (error) {
        await this.recover(job.id, error);
      }
      clearTimeout(timer);
      this.underWay.delete(job.id);
      this.look();
    });
  }

  private async attempt(job: Job, url: URL, signal: AbortSignal): Promise<Outcome> {
    const services = this.services();
    const jobsUrl = services.endpoints.urlOf(job.label) + JOBS_PATH;
    const { state, json } = await reportOn(services, job, { jobsUrl, isMember: false });
    const signer = await this.db.function.findUniqueOrThrow({ where: { id: job.functionId }, include: { app: true } });
    const event = withField(JSON.stringify({ type: `job.${state.status}`, timestamp: state.endedAt }), "data", json);
    const message = this.secrets.sign(signer, `msg_${job.id}`, Buffer.from(event), Date.now());
    return post(url, message, guardFor(await this.allowsPrivate(signer.app.workspaceId)), signal);
  }

  private async record({ jobId, dueAt, failures }: Delivery, outcome: Outcome, at: Date): Promise<void> {
    const { db } = this;
    const { status, problem } = outcome;
    const nextAt = nextAttemptAt(outcome, failures, Date.now(), Math.random());
    const data = {
      dueAt: nextAt === null ? null : new Date(nextAt),
      failures: problem === null ? failures : failures + 1,
      isDelivered: problem === null,
    };
    await db.$transaction([
      db.deliveryAttempt.create({ data: { jobId, at, tookMs: Date.now() - at.getTime(), status, problem } }),
      // Unless someone has asked meanwhile for it to be sent again.
      db.delivery.updateMany({ where: { jobId, dueAt }, data }),
    ]);
  }

  /** It stays due, unless its job has expired. */
  private async recover(jobId: string, error: unknown): Promise<void> {
    if (hasCode(error, "not-found")) await this.db.delivery.deleteMany({ where: { jobId } }).catch(() => {});
    else console.error(error);
    await sleep(RETRY_MS);
  }
}

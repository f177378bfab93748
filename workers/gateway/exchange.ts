import type { Duplex, Writable } from "node:stream";
import type { Dispatcher } from "undici";
import { hasCode, messageOf } from "../../protocol/errors";
import { isMember } from "./admission";
import { type Answer, toCaller, toResult } from "./answers";
import type { Destination, Parting, Place, Visitor } from "./destination";
import { type Rewriting, requestHeaders, responseHeaders } from "./headers";
import type { Refusal } from "./refusal";
import { RequestBody } from "./request-body";
import type { ResultStore } from "./result-store";
import { pointTo } from "./results";
import { joinSockets } from "./upgrades";
import { type Sending, Unreachable } from "./upstream";
import { queryWithoutLink, type Visit } from "./visit";

/** Replicas that one request may find dead. */
const MOST_ATTEMPTS = 4;
/** No one hears this status, which nginx logs for the same. */
const CALLER_LEFT: Refusal = { status: 499, message: "The caller has left." };

export interface Course extends Rewriting {
  destination: Destination;
  method: string;
  /** It is answered with 202 at once. */
  isAsync: boolean;
  /** It does not count against a key or a link. */
  isFree?: boolean;
}

export interface ExchangeParts {
  results: ResultStore;
  /** By the latest directory. */
  courseNow(visit: Visit): Course | null;
  ended(exchange: Exchange, status: number): void;
}

/** On a Unix socket these two mean that the other side had gone before it had read the request. */
const neverArrived = (error: Error): boolean => error instanceof Unreachable || hasCode(error, "EPIPE", "ECONNRESET");

function badGateway({ name, message }: Error): Refusal {
  const what = name === "HTTPParserError" ? "did not answer with valid HTTP" : "broke off before it had answered";
  return { status: 502, message: `The endpoint ${what}.`, detail: message };
}

/** One request or WebSocket, from its admission to its end. The methods named `on...` are called by undici. */
export class Exchange implements Visitor, Dispatcher.DispatchHandler {
  readonly sessionId: string | undefined;
  private readonly body: RequestBody;
  private readonly since = Date.now();
  private answer: Answer;
  private out: Writable | null = null;
  private status = 0;
  private abort: ((error?: Error) => void) | null = null;
  private attempts = 0;
  private hasEntered = false;
  private isDetached = false;
  private isOver = false;

  constructor(
    readonly visit: Visit,
    private course: Course,
    private readonly parts: ExchangeParts,
  ) {
    this.sessionId = visit.request.headers["x-session-id"]?.toString();
    this.answer = toCaller(visit.response);
    this.body = new RequestBody(visit.request);
  }

  get method(): string {
    return this.course.method;
  }

  start(): void {
    this.visit.response.on("close", () => {
      if (this.visit.response.writableFinished) return;
      if (this.status === 101) this.end("abandoned", this.status);
      else this.refused(CALLER_LEFT);
    });
    if (this.course.isAsync) void this.detach(202);
    else if (this.body.arriving)
      this.body.arriving.then(
        () => this.enter(),
        () => this.refused(CALLER_LEFT),
      );
    else this.enter();
  }

  tick(now: number): void {
    const isWaiting = this.hasEntered && this.status === 0 && !this.isDetached && this.visit.upgradeHead === null;
    if (isWaiting && now - this.since >= this.course.destination.redirectSeconds * 1000 && !this.body.isUnderWay)
      void this.detach(303);
  }

  placed({ upstream, headers }: Place): void {
    const { visit } = this;
    const sending = {
      method: visit.request.method,
      path: (visit.path || "/") + queryWithoutLink(visit),
      headers: [...requestHeaders(visit), ...headers],
      body: this.body.content(),
      upgrade: visit.upgradeHead && "websocket",
    };
    this.attempts++;
    upstream.send(sending as Sending, this);
  }

  refused({ detail, ...refusal }: Refusal): void {
    if (this.isOver) return;
    this.end("abandoned", refusal.status);
    this.abort?.();
    if (this.status === 101) this.visit.request.socket.destroy();
    else this.answer.fail(isMember(this.visit.credential) && !this.isDetached ? { ...refusal, detail } : refusal);
  }

  moveOn(): boolean {
    const course = this.parts.courseNow(this.visit);
    if (!course || (course.destination === this.course.destination && course.method === this.method)) return false;
    this.course.destination.leave(this, "unreachable");
    this.course = course;
    this.enter();
    return true;
  }

  onConnect(abort: (error?: Error) => void): void {
    if (this.isOver) abort();
    else this.abort = abort;
  }

  onHeaders(status: number, headers: Buffer[], resume: () => void): boolean {
    if (status < 200) return true;
    this.out = this.answer.begin(status, responseHeaders(headers, this.visit, this.course)).on("drain", resume);
    this.status = status;
    return true;
  }

  onData(chunk: Buffer): boolean {
    return this.out?.write(chunk) ?? true;
  }

  onComplete(): void {
    this.out?.end();
    this.end("answered", this.status);
  }

  onUpgrade(status: number, headers: Buffer[] | string[] | null, app: Duplex): void {
    const { visit } = this;
    this.status = status;
    this.abort = () => app.destroy();
    const accepted = responseHeaders(headers as Buffer[], visit, { opensToAll: false });
    joinSockets(visit.request.socket, visit.upgradeHead as Buffer, app, accepted);
  }

  onError(error: Error): void {
    if (this.isOver) return;
    this.abort = null;
    // These are whole without a body, yet undici misses one if they name a length.
    if (this.status === 204 || this.status === 304) return void this.onComplete();
    if (hasCode(error, "UND_ERR_INVALID_ARG"))
      return void this.refused({ status: 400, message: `The request is malformed: ${error.message}.` });
    const mayRepeat = this.status === 0 && this.body.canBeSentAgain && this.attempts < MOST_ATTEMPTS;
    if (mayRepeat && neverArrived(error)) {
      this.course.destination.leave(this, "unreachable");
      this.course.destination.enter(this);
    } else this.refused(error instanceof Unreachable ? { status: 502, message: error.message } : badGateway(error));
  }

  private enter(): void {
    if (this.isOver) return;
    this.hasEntered = true;
    this.course.destination.enter(this);
  }

  /** From here on the response goes into a result, and the caller may leave. */
  private async detach(status: 202 | 303): Promise<void> {
    const { results } = this.parts;
    this.isDetached = true;
    try {
      const result = results.create(this.visit.endpoint.id);
      await this.body.secure(results, result).catch((error) => {
        results.remove(result);
        throw error;
      });
      if (!this.hasEntered) this.enter();
      // A refusal, or even the response, may have come meanwhile.
      if (this.isOver || this.status !== 0) return results.remove(result);
      this.answer = toResult(results, result, (refusal) => this.refused(refusal));
      this.visit.response.removeAllListeners("close");
      pointTo(result, this.visit, status);
    } catch (error) {
      this.refused({ status: hasCode(error, "too-large") ? 413 : 503, message: messageOf(error) });
    }
  }

  private end(parting: Parting, status: number): void {
    if (this.isOver) return;
    this.isOver = true;
    if (this.hasEntered) this.course.destination.leave(this, parting);
    this.parts.ended(this, status);
  }
}

import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { OWN_PATH } from "../../protocol/endpoints/web";
import { done, type Handlers } from "../../protocol/link/calls";
import { directory, type gatewayMethods, TICKET_PATH } from "../../protocol/link/gateway";
import type { ServerLink } from "../server-link";
import { identify, isMember, mayCall } from "./admission";
import { allowPreflight, isPreflight } from "./cors";
import { type Courses, hasOwnCors } from "./courses";
import { Descriptions } from "./descriptions";
import { Index } from "./directory";
import { Exchange, type ExchangeParts } from "./exchange";
import { servePage } from "./page";
import { isNavigation, type Refusal, redirect, refuse } from "./refusal";
import { ResultStore } from "./result-store";
import { RESULTS_PATH, serveResult } from "./results";
import { pocketLink, redeemTicket, turnAway } from "./sign-in";
import { Tally } from "./tally";
import { declineUpgrade, responseOn } from "./upgrades";
import type { Visit } from "./visit";

const REPORT_EVERY_MS = 1_000;

const STARTING: Refusal = { status: 503, message: "The gateway is starting.", retryAfterSeconds: 1 };
const UNKNOWN: Refusal = {
  status: 404,
  message: "There is no endpoint at this address. Its app or its tunnel may have stopped.",
};
const WITHDRAWN: Refusal = { status: 401, message: "Access was withdrawn while the request was under way." };

export interface GatewayOptions {
  /** Already listening. */
  server: Server;
  resultsDir: string;
  /** What has been built of app/_share. */
  pageDir: string;
  courses: Courses;
  link(): ServerLink;
}

/** Answers the callers of links. It lets a request in, or not, before anything is started for it. */
export class Gateway {
  private index: Index | null = null;
  private readonly tally = new Tally();
  private readonly descriptions = new Descriptions();
  private readonly exchanges = new Set<Exchange>();
  private readonly parts: ExchangeParts;
  private reportedAt = 0;

  constructor(private readonly options: GatewayOptions) {
    this.parts = {
      results: new ResultStore(options.resultsDir),
      courseNow: (visit) => {
        const endpoint = this.index?.endpoint(visit.endpoint.label);
        const isWeb = endpoint?.id === visit.endpoint.id && endpoint.target.kind === "function" && endpoint.target.web;
        const course = isWeb ? options.courses.of({ ...visit, endpoint }) : null;
        return course && "destination" in course ? course : null;
      },
      ended: (exchange, status) => {
        this.exchanges.delete(exchange);
        this.tally.count(exchange.visit.endpoint.id, status >= 500);
      },
    };
    const { server } = options;
    server.removeAllListeners("request");
    for (const event of ["request", "checkContinue"])
      server.on(event, (request, response) => this.receive(request, response, null));
    server.on("upgrade", (request: IncomingMessage, socket: Socket, head: Buffer) => {
      if (request.headers.upgrade?.toLowerCase() !== "websocket") declineUpgrade(server, request, socket, head);
      else this.receive(request, responseOn(request, socket), head);
    });
  }

  get port(): number {
    return (this.options.server.address() as AddressInfo).port;
  }

  readonly handlers: Handlers<typeof gatewayMethods> = {
    publish: async (_nothing, payload) => {
      const published = directory.parse(JSON.parse(Buffer.from(payload).toString()));
      this.index = new Index(published);
      this.tally.follow(published);
      this.descriptions.follow(published);
      return done(this.cutOffWithdrawn(Date.now()));
    },
  };

  tick(now: number, serverIsAway: boolean): void {
    for (const exchange of this.exchanges) exchange.tick(now);
    if (now - this.reportedAt < REPORT_EVERY_MS) return;
    this.reportedAt = now;
    this.cutOffWithdrawn(now);
    this.parts.results.removeOld(now);
    if (!serverIsAway) this.report();
  }

  report(): void {
    const traffic = this.tally.takeReport();
    if (traffic) this.options.link().tell({ type: "traffic", traffic });
  }

  private cutOffWithdrawn(now: number): void {
    const { index } = this;
    if (!index) return;
    for (const exchange of this.exchanges) {
      const { credential, endpoint } = exchange.visit;
      // A request whose endpoint a deploy has left out may finish.
      const latest = index.endpoint(endpoint.label);
      if (endpoint.target.kind === "port" && latest?.id !== endpoint.id) exchange.refused(UNKNOWN);
      else if (!mayCall(credential, latest?.id === endpoint.id ? latest : endpoint, index, now))
        exchange.refused(WITHDRAWN);
    }
  }

  private receive(request: IncomingMessage, response: ServerResponse, upgradeHead: Buffer | null): void {
    try {
      const { index } = this;
      if (!index) return void refuse(response, STARTING);
      const address = index.resolve(request);
      if (address) {
        const caller = identify(request, address, index, Date.now());
        // Spreading two objects into one is slow enough to show in a profile.
        return void this.admit(Object.assign(address, caller, { request, response, upgradeHead }), index);
      }
      const prefix = index.prefixOfReferrer(request);
      if (prefix) redirect(response, 307, prefix + request.url);
      else refuse(response, UNKNOWN);
    } catch (error) {
      console.error(error);
      response.destroy();
    }
  }

  private admit(visit: Visit, index: Index): void {
    const { request, response, endpoint, credential, path, prefix, query } = visit;
    const now = Date.now();
    if (isPreflight(request) && !(endpoint.access === "public" && hasOwnCors(visit)))
      return void allowPreflight(response);
    if (path === TICKET_PATH) return void redeemTicket(visit, index, now);
    const isLetIn = mayCall(credential, endpoint, index, now);
    if (isLetIn && pocketLink(visit)) return;
    if (servePage(visit, isLetIn, this.options.pageDir)) return;
    if (!isLetIn) return void turnAway(visit, index);
    // Relative links in its page need the slash.
    if (path === "" && isNavigation(request)) return void redirect(response, 307, `${prefix}/${query}`);

    const { courses } = this.options;
    if (path.startsWith(RESULTS_PATH)) {
      const serving = serveResult(this.parts.results, visit, courses.redirectSecondsOf(endpoint));
      return void serving.catch(() => response.destroy());
    }
    const course = courses.of(visit);
    if ("status" in course) return void refuse(response, course);
    if (this.descriptions.serve(visit, course)) return;
    const isFree = course.isFree ?? (path.startsWith(`${OWN_PATH}/`) && request.method === "GET");
    const overLimit = credential && !isMember(credential) && !isFree && this.tally.charge(credential, now);
    if (overLimit) return void refuse(response, overLimit);

    // A caller that asks first sends nothing that would be refused.
    if (request.headers.expect !== undefined && visit.upgradeHead === null) response.writeContinue();
    const exchange = new Exchange(visit, course, this.parts);
    this.exchanges.add(exchange);
    exchange.start();
  }
}

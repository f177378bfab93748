import { type Attempts, type Ending, nextAttempt } from "../../protocol/functions/ending";
import { NO_BYTES } from "../../protocol/link/frame";
import { type Order, type Output, setId } from "../../protocol/link/functions";
import { Outbox, openParcels } from "../../protocol/link/parcels";
import type { CallKind } from "../db/generated/enums";
import type { Services } from "../services";
import { NOT_RUNNING } from "./catalog";
import { type KnownSet, Sets } from "./sets";

/** An order that no one waits for leaves with the next that someone does. */
const UNHURRIED_MS = 20;

export interface CallRequest {
  id: string;
  functionId: string;
  method: string;
  parameters: string;
  data: Uint8Array;
  blob: string | undefined;
}

export interface Caller {
  /** An output may come more than once. After an ending, the caller removes the call. */
  output(call: Call, output: Output, data: Uint8Array): void;
  printed?(stream: string, text: string): void;
  /** Resolves when the next attempt is sure to be made. */
  retrying?(call: Call, attempts: Attempts, dueAt: number): Promise<void>;
}

export interface Call extends CallRequest, Attempts {
  kind: CallKind;
  createdAt: number;
  /** Of its next attempt. */
  dueAt: number;
  /** Of a generator. One that has yielded is never tried again. */
  hasBegun: boolean;
  takenSeq: number;
  /** A replica waits for it. */
  isNested?: boolean | undefined;
  /** Those of its outputs that its caller has yet to fetch. */
  outputBlobs?: { seq: number; blob: string }[] | undefined;
  state: "delayed" | "sent" | "ended" | "removed";
  caller: Caller;
}

export const inputIdOf = ({ id, failures, crashes }: Attempts & { id: string }): string =>
  `${id}.${failures + crashes}`;

/** Has the worker run calls, and tries them again. It keeps no output: the worker does, until a call is removed. */
export class Dispatcher {
  readonly sets: Sets;
  private readonly outbox = new Outbox<Order>((orders, payload) => {
    // What a worker misses, its successor is sent.
    this.services()
      .pool.callNow("order", { orders }, payload)
      .catch(() => {});
  });

  constructor(private readonly services: () => Services) {
    this.sets = new Sets(services, (set) => this.sendAll(set));
  }

  /** Once the catalog has been read, and before a worker can connect. */
  start(): void {
    const { pool, catalog, logs, endpoints } = this.services();
    // A request must find its function defined.
    pool.on(
      "hello",
      () =>
        void this.sets
          .greet()
          .then(() => endpoints.publish())
          .catch(console.error),
    );
    pool.on("functions", (events, payload) => {
      for (const [event, data] of openParcels(events, payload)) {
        if (event.kind === "scaling") {
          this.services().scalingEvents.note(event.functionId, event.parameters, event.event);
          continue;
        }
        const call = event.id === null ? undefined : this.sets.get(event.setId)?.calls.get(event.id);
        if (event.kind === "log") logs.receive(event, call?.caller);
        else if (call) this.receive(call, event, data);
      }
    });
    catalog.watch(async (functionId) => {
      const direct = this.calls(functionId).filter(({ kind }) => kind === "direct");
      if (!catalog.get(functionId))
        for (const call of direct) this.end(call, { kind: "cancelled", message: NOT_RUNNING });
      await this.sets.refresh(functionId);
    });
  }

  calls(functionId?: string): Call[] {
    return this.sets.of(functionId).flatMap(({ calls }) => [...calls.values()]);
  }

  add(call: Call): void {
    this.sets.ensure(call.functionId, call.parameters).calls.set(inputIdOf(call), call);
    const delayMs = call.dueAt - Date.now();
    call.state = delayMs > 0 ? "delayed" : "sent";
    const sendWhenDue = (): void => {
      if (call.state !== "delayed") return;
      call.state = "sent";
      this.send(call);
    };
    if (delayMs > 0) setTimeout(sendWhenDue, delayMs);
    else this.send(call);
  }

  /** Again, for a caller that may have missed outputs. */
  send(call: Call): void {
    const set = this.sets.get(setId(call));
    if (!set?.isDefined || call.state === "delayed") return;
    const { method, blob, data, hasBegun, isNested, takenSeq, kind, functionId } = call;
    const about = { setId: set.id, id: inputIdOf(call) };
    // Nobody would see the failure of a deployed function, and its backlog must not be lost to one.
    const isDeployed = this.services().catalog.get(functionId)?.app.deployedName !== null;
    // A job's own parameters may be why no replica starts, and then none ever would.
    const isPatient = isDeployed && kind !== "direct" && !(kind === "job" && call.parameters !== "");
    const order = {
      kind: "run",
      ...about,
      method,
      blob,
      ...(kind === "job" && { isJson: true }),
      ...(isPatient && { isPatient }),
      ...(hasBegun && { hasBegun }),
      ...(isNested && { isNested }),
    } as const;
    this.outbox.post(order, { data, chars: set.id.length });
    if (takenSeq > 0) this.taken(call, takenSeq);
  }

  taken(call: Call, seq: number): void {
    call.takenSeq = Math.max(seq, call.takenSeq);
    call.outputBlobs = call.outputBlobs?.filter((output) => output.seq > seq);
    this.outbox.post(
      { kind: "taken", setId: setId(call), id: inputIdOf(call), seq },
      { chars: call.parameters.length },
    );
  }

  /** Cancels it, unless it has ended. */
  remove(call: Call, stopsReplica = false): void {
    if (call.state === "sent" || call.state === "delayed") this.services().history.note(call, { kind: "cancelled" });
    call.state = "removed";
    this.drop(call, stopsReplica);
  }

  private drop(call: Call, stopsReplica = false): void {
    const about = { setId: setId(call), id: inputIdOf(call) };
    this.sets.get(about.setId)?.calls.delete(about.id);
    const posting = { chars: about.setId.length, waitMs: UNHURRIED_MS };
    this.outbox.post({ kind: "drop", ...about, ...(stopsReplica && { stopsReplica }) }, posting);
  }

  private sendAll({ calls, problem }: KnownSet): void {
    for (const call of [...calls.values()]) {
      if (call.state !== "sent") continue;
      if (problem === null) this.send(call);
      else if (call.kind === "direct") this.end(call, { kind: "not-started", message: problem });
    }
  }

  private end(call: Call, ending: Ending): void {
    if (call.state === "delayed") call.state = "sent";
    if (call.state === "sent") this.receive(call, { seq: 1, ending }, NO_BYTES);
  }

  private receive(call: Call, { seq, blob, ending, runMs }: Output, data: Uint8Array): void {
    const { catalog, history } = this.services();
    if (call.state === "delayed") return;
    call.hasBegun ||= !ending;
    if (ending && call.state === "sent") {
      const retries = catalog.get(call.functionId)?.spec.retries;
      const next = retries && !call.hasBegun ? nextAttempt(ending, call, retries) : null;
      if (next) return void this.retry(call, next);
      call.state = "ended";
      history.note(call, ending, runMs);
    }
    if (blob) call.outputBlobs = [...(call.outputBlobs ?? []), { seq, blob }];
    call.caller.output(call, { seq, blob, ending, runMs }, data);
  }

  private async retry(call: Call, { delayMs, ...attempts }: Attempts & { delayMs: number }): Promise<void> {
    const dueAt = Date.now() + delayMs;
    call.state = "delayed";
    await call.caller.retrying?.(call, attempts, dueAt);
    if (call.state !== "delayed") return;
    this.drop(call);
    this.add(Object.assign(call, attempts, { dueAt }));
  }
}

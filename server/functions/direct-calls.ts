import { z } from "zod";
import { messageOf, WarmcellError } from "../../protocol/errors";
import type { Attempts } from "../../protocol/functions/ending";
import { functionLimits } from "../../protocol/functions/limits";
import { methodName, parameters } from "../../protocol/functions/spec";
import { recordId } from "../../protocol/ids";
import { contentHash } from "../../protocol/image/recipe";
import { MiB } from "../../protocol/limits";
import type { Output } from "../../protocol/link/functions";
import { Outbox, openParcels, parcel } from "../../protocol/link/parcels";
import type { Client } from "../clients/clients";
import type { Services } from "../services";
import type { LiveFunction } from "./catalog";
import type { Call, Caller } from "./dispatcher";

/** A program that reads slower than its functions print misses prints, and never a result. */
const CONGESTED_BYTES = 16 * MiB;

export const callRequest = z.object({
  ...parcel,
  id: recordId,
  functionId: recordId,
  method: methodName.default(""),
  parameters: parameters.default(""),
  blob: contentHash.optional(),
});

const count = z.int().nonnegative().default(0);

/** The other half is python/warmcell/_sdk/calls.py. */
export const programOrder = z.discriminatedUnion("kind", [
  /** Sent again after a lost connection, with the last output that it has taken and the attempts it was told of. */
  callRequest.extend({
    kind: z.literal("run"),
    takenSeq: count,
    failures: count,
    crashes: count,
    isNested: z.boolean().optional(),
  }),
  z.object({ ...parcel, kind: z.literal("taken"), id: recordId, seq: z.int() }),
  z.object({ ...parcel, kind: z.literal("drop"), id: recordId }),
]);
type ProgramOrder = z.infer<typeof programOrder>;

type ProgramEvent = { bytes?: number | undefined } & (
  | (Output & { id: string })
  | { id: string; refusal: { code: string; message: string } }
  | { id: string; attempts: Attempts }
  | { stream: string; text: string }
);

/** Throws unless the function has this method, of this kind. */
export function checkMethod({ spec }: LiveFunction, method: string, isGenerator?: boolean): void {
  const found = spec.methods.find(({ name }) => name === method);
  if (!found) throw new WarmcellError("not-found", `${spec.name} has no method named "${method}".`);
  if (found.web && found.web.kind !== "fastapi")
    throw new WarmcellError("invalid", `${method || spec.name} serves a web app. Send a request to its get_web_url().`);
  if (isGenerator === false && found.isGenerator)
    throw new WarmcellError("invalid", "A generator cannot be spawned. Call it with remote_gen.");
}

/** The calls that one program waits for. They are in no table: it asks for them again if the server is restarted. */
class Program implements Caller {
  readonly calls = new Map<string, Call>();
  hasEnded = false;
  private readonly outbox: Outbox<ProgramEvent>;
  private isSkipping = false;

  constructor(
    readonly client: Client,
    private readonly services: Services,
  ) {
    this.outbox = new Outbox((events, payload) => client.send({ type: "calls", events }, payload));
  }

  obey(workspaceId: string, order: ProgramOrder, data: Uint8Array): void {
    const { dispatcher } = this.services;
    const call = this.calls.get(order.id);
    if (!call) {
      if (order.kind === "run") this.start(workspaceId, order, data);
    } else if (order.kind === "run") {
      call.takenSeq = order.takenSeq;
      // It has missed the ending.
      if (call.state === "ended") call.state = "sent";
      dispatcher.send(call);
    } else if (order.kind === "taken") dispatcher.taken(call, order.seq);
    else this.remove(call);
  }

  remove(call: Call): void {
    this.calls.delete(call.id);
    this.services.dispatcher.remove(call);
  }

  output(call: Call, { seq, blob, ending }: Output, data: Uint8Array): void {
    const chars = (ending?.trace?.length ?? 0) + (ending?.message?.length ?? 0);
    if (!this.hasEnded) this.outbox.post({ id: call.id, seq, blob, ending }, { data, chars });
    else if (ending) this.remove(call);
    else this.services.dispatcher.taken(call, seq);
  }

  /** So that it asks a new server for the attempt that is running, and not for the first once more. */
  async retrying({ id }: Call, attempts: Attempts): Promise<void> {
    this.outbox.post({ id, attempts });
  }

  printed(stream: string, text: string): void {
    const wasSkipping = this.isSkipping;
    this.isSkipping = this.client.unsentBytes > CONGESTED_BYTES;
    if (!this.isSkipping) this.outbox.post({ stream, text }, { chars: text.length });
    else if (!wasSkipping)
      this.outbox.post({ stream: "system", text: "Some output is left out here: it came faster than it was read.\n" });
  }

  private start(workspaceId: string, order: Extract<ProgramOrder, { kind: "run" }>, data: Uint8Array): void {
    const { id, functionId, method, parameters, blob, takenSeq, failures, crashes, isNested } = order;
    try {
      checkMethod(this.services.catalog.require(workspaceId, functionId), method);
      if (this.calls.size >= functionLimits.callsPerProgram) {
        const most = functionLimits.callsPerProgram.toLocaleString("en");
        throw new WarmcellError("too-large", `A program may wait for ${most} calls at once. Use map, or spawn.`);
      }
    } catch (error) {
      const refusal = { code: (error as WarmcellError).code, message: messageOf(error) };
      this.outbox.post({ id, refusal });
      return;
    }
    const call: Call = {
      ...{ id, functionId, method, parameters, blob, data, takenSeq, isNested, hasBegun: takenSeq > 0 },
      ...{ kind: "direct", createdAt: Date.now(), dueAt: 0, failures, crashes, state: "sent", caller: this },
    };
    this.calls.set(id, call);
    this.services.dispatcher.add(call);
  }
}

export class DirectCalls {
  private readonly programs = new Map<string, Program>();

  constructor(private readonly services: () => Services) {}

  /** Null unless it is connected, or may come back. */
  callerOf(clientId: string): Caller | null {
    const client = this.services().clients.get(clientId);
    return client ? this.programOf(client) : null;
  }

  obey(client: Client, workspaceId: string, orders: ProgramOrder[], payload: Uint8Array): void {
    const program = this.programOf(client);
    for (const [order, data] of openParcels(orders, payload)) program.obey(workspaceId, order, data);
  }

  /** The calls of a program that has ended are cancelled, except those of its own detached app. */
  sweep(): void {
    const { clients } = this.services();
    for (const [id, program] of this.programs) if (clients.get(id) !== program.client) this.end(program);
  }

  private programOf(client: Client): Program {
    const known = this.programs.get(client.id);
    if (known?.client === client) return known;
    if (known) this.end(known);
    const program = new Program(client, this.services());
    this.programs.set(client.id, program);
    return program;
  }

  private end(program: Program): void {
    this.programs.delete(program.client.id);
    program.hasEnded = true;
    for (const call of [...program.calls.values()]) {
      const app = this.services().catalog.get(call.functionId)?.app;
      const goesOn = app?.isDetached && app.clientId === program.client.id && call.state !== "ended";
      if (!goesOn) program.remove(call);
      else this.services().dispatcher.send(call);
    }
  }
}

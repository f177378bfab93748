import type { Ending } from "../../protocol/functions/ending";
import { CLIENT_PATIENCE_MS } from "../../protocol/link/client";
import { NO_BYTES } from "../../protocol/link/frame";
import type { Order, Output } from "../../protocol/link/functions";
import type { Replica } from "./replica";
import type { Work } from "./running";

/** A program has had time to come back and ask for its calls again. */
const ORPHAN_PATIENCE_MS = CLIENT_PATIENCE_MS + 30_000;

export interface Input extends Work {
  isPatient: boolean;
  isNested: boolean;
  queuedAt: number;
  replica: Replica | null;
  /** Kept until they are taken or the input is dropped, so that a new server can be told again. */
  outputs: { output: Output; data: Uint8Array }[];
  lastSeq: number;
  hasEnded: boolean;
  /** Of a job, as JSON. */
  progress?: string;
  /** Since when the server has been there without asking for it. Null once it has. */
  orphanedAt: number | null;
}

/** The inputs of one set, from the order to run them until the order to drop them. */
export class Inputs {
  readonly queue = new Set<Input>();
  /** Those of the queue that are not patient. They go first. */
  readonly awaited = new Set<Input>();
  /** Ever. */
  arrived = 0;
  private readonly all = new Map<string, Input>();

  constructor(private readonly send: (id: string, output: Output, data: Uint8Array) => void) {}

  get(id: string): Input | undefined {
    return this.all.get(id);
  }

  run(order: Extract<Order, { kind: "run" }>, data: Uint8Array): void {
    const { id, method, blob, isJson, isPatient = false, isNested = false, hasBegun } = order;
    const known = this.all.get(id);
    if (known) {
      known.orphanedAt = null;
      for (const held of known.outputs) this.send(id, held.output, held.data);
      return;
    }
    this.arrived++;
    const input = this.add({ id, method, blob, isJson, data, isPatient, isNested });
    if (hasBegun) this.end(input, { kind: "crashed", message: "The generator's replica was lost." });
    else for (const line of isPatient ? [this.queue] : [this.queue, this.awaited]) line.add(input);
  }

  /** A replica has had it since before this worker started. */
  adopt(id: string, replica: Replica): void {
    const known = this.all.get(id);
    if (known && !this.unqueue(known)) return void replica.running.drop(id);
    const input =
      known ?? this.add({ id, method: "", blob: undefined, data: NO_BYTES, isPatient: false, isNested: false });
    input.replica = replica;
    if (!known) input.orphanedAt = Date.now();
  }

  /** Takes the first few out of the queue. */
  assign(count: number, replica: Replica): Input[] {
    const batch: Input[] = [];
    for (const line of [this.awaited, this.queue]) {
      for (const input of line) {
        this.unqueue(input);
        input.replica = replica;
        if (batch.push(input) === count) return batch;
      }
    }
    return batch;
  }

  emit(input: Input, output: Output, data: Uint8Array): void {
    if (input.hasEnded) return;
    input.hasEnded = output.ending !== undefined;
    input.lastSeq = output.seq;
    input.data = NO_BYTES;
    input.outputs.push({ output, data });
    if (input.orphanedAt === null) this.send(input.id, output, data);
  }

  noteProgress(id: string, replica: Replica, json: string): void {
    const input = this.all.get(id);
    if (input?.replica === replica) input.progress = json;
  }

  end(input: Input | undefined, ending: Ending, data = NO_BYTES): void {
    if (!input) return;
    this.unqueue(input);
    this.emit(input, { seq: input.lastSeq + 1, ending }, data);
  }

  taken(id: string, seq: number): void {
    const input = this.all.get(id);
    if (!input) return;
    input.outputs = input.outputs.filter(({ output }) => output.seq > seq || output.ending);
    input.replica?.running.taken(id, seq);
  }

  drop(id: string): void {
    const input = this.all.get(id);
    if (!input) return;
    this.all.delete(id);
    this.unqueue(input);
    input.replica?.running.drop(id);
  }

  /** The time without a server does not count. */
  dropOrphans(now: number, serverIsAway: boolean): void {
    for (const input of this.all.values()) {
      if (serverIsAway) input.orphanedAt = now;
      else if (input.orphanedAt !== null && now - input.orphanedAt > ORPHAN_PATIENCE_MS) this.drop(input.id);
    }
  }

  private unqueue(input: Input): boolean {
    this.awaited.delete(input);
    return this.queue.delete(input);
  }

  private add(work: Work & Pick<Input, "isPatient" | "isNested">): Input {
    const fresh = { queuedAt: Date.now(), replica: null, outputs: [], lastSeq: 0, hasEnded: false, orphanedAt: null };
    const input: Input = { ...work, ...fresh };
    this.all.set(work.id, input);
    return input;
  }
}

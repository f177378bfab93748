import { functionLimits } from "../../protocol/functions/limits";
import { concatBytes } from "../../protocol/link/frame";
import type { Output } from "../../protocol/link/functions";
import { type FromRunner, GENERATOR_WINDOW, type ToRunner } from "../../protocol/link/runner";

export interface Work {
  id: string;
  method: string;
  blob: string | undefined;
  isJson?: boolean | undefined;
  data: Uint8Array;
}

interface Run {
  startedAt: number;
  timeoutSeconds: number;
  /** Nothing that it says afterwards counts. */
  cancelledAt: number | null;
  lastSeq: number;
  /** Null until it is known, for a generator that an earlier worker had. */
  takenSeq: number | null;
}

type Adopted = Extract<FromRunner, { type: "hello" }>["inputs"];

/** The inputs inside one replica. Each holds its place there until the runner says that it has ended. */
export class Running {
  idleSince = Date.now();
  /** How many it has ever been given. */
  total = 0;
  private readonly runs = new Map<string, Run>();
  private latest: string | null = null;
  /** The runner is told with its next input, or at the next tick. */
  private readonly forgotten: string[] = [];

  constructor(private readonly send: (message: ToRunner, payload?: Uint8Array) => void) {}

  get size(): number {
    return this.runs.size;
  }

  /** The input that whatever the process prints must come from, if there is just one. */
  get only(): string | null {
    return this.runs.size > 1 ? null : (this.runs.keys().next().value ?? this.latest);
  }

  /** Without those that were cancelled. */
  entries(): { id: string; startedAt: number }[] {
    return [...this.runs].flatMap(([id, { startedAt, cancelledAt }]) => (cancelledAt ? [] : { id, startedAt }));
  }

  start(batch: Work[], timeoutSeconds: number): void {
    for (const { id } of batch) this.add(id, Date.now(), timeoutSeconds);
    const inputs = batch.map(({ id, method, blob, isJson, data }) => ({
      id,
      method,
      blob,
      isJson,
      bytes: data.length,
    }));
    this.send({ type: "run", inputs, forget: this.forgotten.splice(0) }, concatBytes(batch.map(({ data }) => data)));
  }

  adopt(inputs: Adopted): string[] {
    for (const { id, runningMs, timeoutSeconds } of inputs) this.add(id, Date.now() - runningMs, timeoutSeconds);
    return inputs.map(({ id }) => id);
  }

  /** Null if no one is to hear of it. Throws if the runner had no right to send it. */
  admit(id: string, { bytes: _bytes, ...output }: Output): Output | null {
    const run = this.runs.get(id);
    if (!run || output.seq <= run.lastSeq) throw new Error("It has no such input, or repeats itself.");
    run.lastSeq = output.seq;
    run.takenSeq ??= output.seq - 1;
    if (output.ending) {
      if (output.ending.kind === "interrupted") throw new Error("That would be tried again without end.");
      this.runs.delete(id);
      if (this.runs.size === 0) this.idleSince = Date.now();
      if (run.cancelledAt) this.forgotten.push(id);
    } else if (output.seq - run.takenSeq > GENERATOR_WINDOW) throw new Error("It must wait.");
    return run.cancelledAt ? null : output;
  }

  taken(id: string, seq: number): void {
    const run = this.runs.get(id);
    if (!run) return;
    run.takenSeq = Math.max(run.takenSeq ?? 0, seq);
    this.send({ type: "taken", id, seq });
  }

  /** Cancels it if it is running. */
  drop(id: string): void {
    const run = this.runs.get(id);
    if (!run) this.forgotten.push(id);
    else if (!run.cancelledAt) {
      run.cancelledAt = Date.now();
      this.send({ type: "cancel", id });
    }
  }

  /** Cancels those whose time is over, and returns them. */
  cancelOverdue(now: number): { id: string; timeoutSeconds: number }[] {
    if (this.forgotten.length > 0) this.send({ type: "run", inputs: [], forget: this.forgotten.splice(0) });
    const overdue = [...this.runs].filter(
      ([, { startedAt, timeoutSeconds, cancelledAt }]) => !cancelledAt && now - startedAt > timeoutSeconds * 1000,
    );
    for (const [id] of overdue) this.drop(id);
    return overdue.map(([id, { timeoutSeconds }]) => ({ id, timeoutSeconds }));
  }

  isStuck(now: number): boolean {
    const patienceMs = functionLimits.cancelSeconds * 1000;
    return [...this.runs.values()].some(({ cancelledAt }) => cancelledAt !== null && now - cancelledAt > patienceMs);
  }

  private add(id: string, startedAt: number, timeoutSeconds: number): void {
    this.runs.set(id, { startedAt, timeoutSeconds, cancelledAt: null, lastSeq: 0, takenSeq: null });
    this.latest = id;
    this.total++;
  }
}

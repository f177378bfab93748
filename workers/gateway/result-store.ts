import { createWriteStream, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { Transform, type Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { endpointLimits } from "../../protocol/endpoints/limits";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { describeBytes } from "../../protocol/limits";
import { type Refusal, refusalAnswer } from "./refusal";

const LOST: Refusal = { status: 502, message: "The gateway was restarted before the response was complete." };

const head = z.object({ status: z.int(), headers: z.array(z.string()) });
const record = z.object({ endpointId: z.string(), endedAt: z.number(), bytes: z.number(), head: head.nullable() });

/** A response that its caller fetches later. `head` is null until all of it is on disk. */
export interface Result extends z.infer<typeof record> {
  id: string;
  /** Each is called once, when it is complete. */
  waiters: Set<() => void>;
}

/** Keeps results, and the bodies of requests that have yet to be sent, within the limits. */
export class ResultStore {
  /** In the order in which they were made, or found. */
  private readonly results = new Map<string, Result>();
  private bytes = 0;

  constructor(private readonly dir: string) {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    const names = readdirSync(dir);
    const found = names.flatMap((name) => (name.endsWith(".json") ? this.read(name.slice(0, -".json".length)) : []));
    for (const result of found.sort((a, b) => a.endedAt - b.endedAt)) {
      this.results.set(result.id, result);
      this.bytes += result.bytes;
    }
    for (const name of names) {
      const [id = "", kind] = name.split(".");
      if (!this.results.has(id) || (kind !== "json" && kind !== "response")) rmSync(join(dir, name), { force: true });
    }
    for (const result of found) if (!result.head) this.fail(result, LOST);
  }

  get(endpointId: string, id: string): Result | null {
    const result = this.results.get(id);
    return result?.endpointId === endpointId ? result : null;
  }

  pathOf({ id }: Result, kind: "request" | "response" | "json" | "draft"): string {
    return join(this.dir, `${id}.${kind}`);
  }

  create(endpointId: string): Result {
    const result = {
      id: randomId(16),
      endpointId,
      endedAt: Date.now(),
      bytes: 0,
      head: null,
      waiters: new Set<never>(),
    };
    this.write(result);
    this.results.set(result.id, result);
    this.removeOld(Date.now());
    return result;
  }

  /** What is written to the stream goes to the file. `written` rejects if that could not all be kept. */
  receive(result: Result, kind: "request" | "response"): { stream: Writable; written: Promise<void> } {
    let size = 0;
    const stream = new Transform({
      transform: (chunk: Buffer, _encoding, pass) => {
        size += chunk.length;
        this.resize(result, result.bytes + chunk.length);
        if (this.bytes > endpointLimits.allResultsBytes) this.removeOld(Date.now());
        const most = describeBytes(endpointLimits.resultBytes);
        if (size > endpointLimits.resultBytes)
          pass(new WarmcellError("too-large", `A ${kind} that is kept for later may have ${most} at most.`));
        else if (this.bytes > endpointLimits.allResultsBytes)
          pass(new WarmcellError("unavailable", "The room for results is taken by requests that are under way."));
        else pass(null, chunk);
      },
    });
    return { stream, written: pipeline(stream, createWriteStream(this.pathOf(result, kind))) };
  }

  complete(result: Result, status: number, headers: string[], bytes: number): void {
    this.resize(result, bytes);
    Object.assign(result, { head: { status, headers }, endedAt: Date.now() });
    this.attempt(() => this.write(result));
    void rm(this.pathOf(result, "request"), { force: true }).catch(console.error);
    for (const wake of [...result.waiters]) wake();
  }

  fail(result: Result, refusal: Refusal): void {
    const { headers, body } = refusalAnswer(refusal, false);
    this.attempt(() => {
      // Under another name first, since a write to the file that it replaces may still be on its way.
      writeFileSync(this.pathOf(result, "draft"), body);
      renameSync(this.pathOf(result, "draft"), this.pathOf(result, "response"));
    });
    this.complete(result, refusal.status, headers, body.length);
  }

  remove(result: Result): void {
    this.resize(result, 0);
    this.results.delete(result.id);
    for (const kind of ["json", "request", "response"] as const)
      void rm(this.pathOf(result, kind), { force: true }).catch(console.error);
  }

  removeOld(now: number): void {
    const { resultHours, results, allResultsBytes } = endpointLimits;
    for (const result of this.results.values()) {
      if (!result.head) continue;
      const isCrowded = this.results.size > results || this.bytes > allResultsBytes;
      if (!isCrowded && now - result.endedAt < resultHours * 3600_000) return;
      this.remove(result);
    }
  }

  private resize(result: Result, bytes: number): void {
    if (!this.results.has(result.id)) return;
    this.bytes += bytes - result.bytes;
    result.bytes = bytes;
  }

  /** On a full disk, those who wait still hear of the end. */
  private attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      console.error(error);
    }
  }

  private write(result: Result): void {
    writeFileSync(this.pathOf(result, "draft"), JSON.stringify(record.parse(result)));
    renameSync(this.pathOf(result, "draft"), this.pathOf(result, "json"));
  }

  private read(id: string): Result[] {
    try {
      return [
        { ...record.parse(JSON.parse(readFileSync(join(this.dir, `${id}.json`), "utf8"))), id, waiters: new Set() },
      ];
    } catch {
      return [];
    }
  }
}

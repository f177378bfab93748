import { appendFileSync, readdirSync, rmSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import type { OutputStream } from "../../protocol/link/commands";
import { sandboxLimits } from "../../protocol/sandbox/limits";

const SEGMENT_BYTES = sandboxLimits.entryOutputBytes / 8;
/** Someone who has not read for this long no longer holds the command up. */
const READER_PATIENCE_MS = 60_000;

/**
 * The end of one stream of an entry command, in files that are named by their first offset. Their size is all the
 * state that there is, so a new worker goes on at the very byte where the last one died.
 */
export class OutputFile {
  end: number;
  private readonly starts: number[];
  private reader = { offset: 0, at: 0 };

  constructor(
    private readonly dir: string,
    private readonly stream: OutputStream,
  ) {
    const names = readdirSync(dir).filter((name) => name.startsWith(`${stream}-`));
    this.starts = names.map((name) => Number(name.slice(stream.length + 1))).sort((a, b) => a - b);
    const last = this.starts.at(-1);
    this.end = last === undefined ? 0 : last + statSync(this.path(last)).size;
  }

  /** More would push out what a reader is still coming to. */
  get isFull(): boolean {
    const { offset, at } = this.reader;
    const room = sandboxLimits.entryOutputBytes - sandboxLimits.chunkBytes;
    return this.end - offset > room && Date.now() - at < READER_PATIENCE_MS;
  }

  append(bytes: Uint8Array): void {
    if (this.end - (this.starts.at(-1) ?? -SEGMENT_BYTES) >= SEGMENT_BYTES) this.starts.push(this.end);
    appendFileSync(this.path(this.starts.at(-1) as number), bytes);
    this.end += bytes.length;
    while (this.end - (this.starts[1] ?? this.end) >= sandboxLimits.entryOutputBytes)
      rmSync(this.path(this.starts.shift() as number));
  }

  async read(wanted: number): Promise<{ offset: number; bytes: Buffer }> {
    const offset = Math.max(wanted, this.starts[0] ?? 0);
    this.reader = { offset, at: Date.now() };
    const start = this.starts.findLast((first) => first <= offset);
    if (start === undefined || offset >= this.end) return { offset, bytes: Buffer.alloc(0) };
    const buffer = Buffer.alloc(Math.min(sandboxLimits.chunkBytes, this.end - offset));
    const file = await open(this.path(start));
    const { bytesRead } = await file.read({ buffer, position: offset - start }).finally(() => file.close());
    return { offset, bytes: buffer.subarray(0, bytesRead) };
  }

  private path(start: number): string {
    return join(this.dir, `${this.stream}-${start}`);
  }
}

import { EventEmitter } from "node:events";
import { functionLimits } from "../../protocol/functions/limits";
import type { LogEntry } from "../../protocol/functions/log";
import type { LogEvent } from "../../protocol/link/functions";
import { Turns } from "../../protocol/turns";
import type { Services } from "../services";
import type { Caller } from "./dispatcher";
import { unlessGone } from "./history";

const WRITE_AFTER_MS = 250;
/** So that many short lines count too. */
const ENTRY_CHARS = 64;

const charsOf = (entries: LogEntry[]): number => entries.reduce((sum, { text }) => sum + text.length + ENTRY_CHARS, 0);

function endOf(entries: LogEntry[]): LogEntry[] {
  let [start, chars] = [entries.length, 0];
  for (; start > 0 && chars < functionLimits.logChars; start--) chars += charsOf(entries.slice(start - 1, start));
  return entries.slice(start);
}

/** What replicas print: the end of it is kept for each function, and all of it goes to the program that waits. */
export class Logs {
  /** Emits a function's id when more of its log has been stored. */
  readonly written = new EventEmitter().setMaxListeners(0);
  private unwritten = new Map<string, { entries: LogEntry[]; chars: number }>();
  private readonly sinceTrimmed = new Map<string, number>();
  private readonly turns = new Turns();

  constructor(private readonly services: () => Services) {}

  receive({ appId, functionId, entry }: LogEvent, caller: Caller | undefined): void {
    const { apps, directCalls } = this.services();
    // The program that runs an app sees all of it, also what calls from inside the app print.
    const owner = apps.ownerOf(appId);
    ((owner && directCalls.callerOf(owner)) || caller)?.printed?.(entry.stream, entry.text);

    if (this.unwritten.size === 0) setTimeout(() => this.flush(), WRITE_AFTER_MS).unref();
    const log = this.unwritten.get(functionId) ?? { entries: [], chars: 0 };
    this.unwritten.set(functionId, log);
    log.entries.push(entry);
    log.chars += charsOf([entry]);
    if (log.chars < 2 * functionLimits.logChars) return;
    log.entries = endOf(log.entries);
    log.chars = charsOf(log.entries);
  }

  flush(): Promise<void> {
    return this.turns.take("", async () => {
      const { unwritten } = this;
      this.unwritten = new Map();
      for (const [functionId, { entries }] of unwritten) await this.write(functionId, endOf(entries)).catch(unlessGone);
    });
  }

  private async write(functionId: string, entries: LogEntry[]): Promise<void> {
    const { db } = this.services();
    const chars = charsOf(entries);
    await db.logChunk.create({ data: { functionId, entries: JSON.stringify(entries), chars }, select: { id: true } });
    this.written.emit(functionId);
    const added = (this.sinceTrimmed.get(functionId) ?? Number.POSITIVE_INFINITY) + chars;
    const isDue = added > functionLimits.logChars / 4;
    this.sinceTrimmed.set(functionId, isDue ? 0 : added);
    if (!isDue) return;
    await db.$executeRaw`
      DELETE FROM "LogChunk" WHERE id IN (
        SELECT id FROM (
          SELECT id, sum(chars) OVER (ORDER BY id DESC) - chars AS later FROM "LogChunk" WHERE "functionId" = ${functionId}
        ) chunks WHERE later >= ${functionLimits.logChars})`;
  }
}

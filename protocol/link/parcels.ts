// Many small things in one frame: each says how many bytes of the payload are its own.
import { z } from "zod";
import { WarmcellError } from "../errors";
import { functionLimits } from "../functions/limits";
import { MiB } from "../limits";
import { concatBytes, NO_BYTES } from "./frame";

export const parcel = { bytes: z.int().nonnegative().max(functionLimits.inlineBytes).optional() };
type Parcel = { bytes?: number | undefined };

/** Well within what a frame may have, in its header too. */
const FULL_COST = 1 * MiB;
const ITEM_COST = 256;

export function* openParcels<Item extends Parcel>(items: Item[], payload: Uint8Array): Generator<[Item, Uint8Array]> {
  let offset = 0;
  for (const item of items) {
    const end = offset + (item.bytes ?? 0);
    if (end > payload.length) throw new WarmcellError("invalid", "A message is shorter than it says.");
    yield [item, payload.subarray(offset, end)];
    offset = end;
  }
}

export interface Posting {
  data?: Uint8Array;
  /** With none, it leaves as soon as the code that is running has ended. */
  waitMs?: number;
  /** Of long text in the item itself. */
  chars?: number;
}

/** Gathers items, and sends them in order. */
export class Outbox<Item extends Parcel> {
  private items: Item[] = [];
  private parts: Uint8Array[] = [];
  private cost = 0;
  private isDue = false;
  private isTimed = false;

  constructor(private readonly send: (items: Item[], payload: Uint8Array) => void) {}

  post(item: Item, { data = NO_BYTES, waitMs = 0, chars = 0 }: Posting = {}): void {
    this.items.push(data.length > 0 ? { ...item, bytes: data.length } : item);
    this.parts.push(data);
    // JSON takes up to six bytes for a character.
    this.cost += data.length + 3 * chars + ITEM_COST;
    if (this.cost >= FULL_COST) this.flush();
    else if (waitMs === 0 && !this.isDue) {
      this.isDue = true;
      queueMicrotask(() => {
        this.isDue = false;
        this.flush();
      });
    } else if (waitMs > 0 && !this.isTimed) {
      this.isTimed = true;
      setTimeout(() => {
        this.isTimed = false;
        this.flush();
      }, waitMs);
    }
  }

  flush(): void {
    const { items, parts } = this;
    if (items.length === 0) return;
    [this.items, this.parts, this.cost] = [[], [], 0];
    this.send(items, concatBytes(parts));
  }
}

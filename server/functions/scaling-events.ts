import { describeEvent } from "../../protocol/scaling/describe";
import { eventLimits, type ScalingEvent, scalingEvent } from "../../protocol/scaling/reason";
import { Turns } from "../../protocol/turns";
import type { Database } from "../db/client";
import type { Prisma } from "../db/generated/client";
import { unlessGone } from "./history";

const WRITE_AFTER_MS = 500;
const DAY_MS = 24 * 3600 * 1000;

/** Why each function's replicas came and went. It writes a little later, so that nothing waits for it. */
export class ScalingEvents {
  private unwritten = new Map<string, Prisma.ScalingEventCreateManyInput[]>();
  private readonly turns = new Turns();

  constructor(private readonly db: Database) {}

  note(functionId: string, parameters: string, { at, ...details }: ScalingEvent): void {
    if (this.unwritten.size === 0) setTimeout(() => this.flush(), WRITE_AFTER_MS).unref();
    const rows = this.unwritten.get(functionId) ?? [];
    rows.push({ functionId, parameters, at: new Date(at), details: JSON.stringify(details) });
    this.unwritten.set(functionId, rows);
  }

  flush(): Promise<void> {
    return this.turns.take("", async () => {
      const { unwritten } = this;
      this.unwritten = new Map();
      for (const data of unwritten.values()) await this.db.scalingEvent.createMany({ data }).catch(unlessGone);
    });
  }

  /** The newest first. `next` is the `before` of the next page. */
  async page(functionId: string, before: number | null) {
    const rows = await this.db.scalingEvent.findMany({
      where: { functionId, ...(before !== null && { id: { lt: before } }) },
      orderBy: { id: "desc" },
      take: eventLimits.perPage + 1,
    });
    const events = rows.slice(0, eventLimits.perPage).map(({ id, parameters, at, details }) => {
      const event = scalingEvent.parse({ ...JSON.parse(details), at: at.getTime() });
      return { id: Number(id), parameters, ...event, ...describeEvent(event) };
    });
    return { events, next: rows.length > events.length ? (events.at(-1)?.id ?? null) : null };
  }

  async removeOld(): Promise<void> {
    const expired = new Date(Date.now() - eventLimits.days * DAY_MS);
    await this.db.$executeRaw`
      DELETE FROM "ScalingEvent" WHERE id IN (
        SELECT id FROM (
          SELECT id, at, row_number() OVER (PARTITION BY "functionId" ORDER BY id DESC) AS place FROM "ScalingEvent"
        ) events WHERE place > ${eventLimits.perFunction} OR at < ${expired})`;
  }
}

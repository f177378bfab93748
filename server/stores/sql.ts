import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

/** For PostgreSQL to be started again. */
const PATIENCE_MS = 60_000;
const RETRY_MS = 200;

/** These tables fill faster than they are analysed. Going by its statistics, the planner would scan them each time. */
const BEGIN = "BEGIN; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL jit = off";

export type Sql = <Row extends object>(text: string, ...values: unknown[]) => Promise<Row[]>;

const ignore = (): void => {};

/** Connections beside Prisma's, which holds on to the bytes that pass through its raw queries. */
export class Connections {
  private readonly pool: pg.Pool;

  constructor(connection: pg.PoolConfig) {
    this.pool = new pg.Pool({ max: 8, ...connection });
    // The query that meets a broken connection reports it.
    this.pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  }

  /** `work` runs again if the connection breaks, even if it was committed, so a change must leave a receipt. */
  async transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    for (const giveUpAt = Date.now() + PATIENCE_MS; ; await sleep(RETRY_MS)) {
      let client: pg.PoolClient | undefined;
      try {
        const connected = await this.pool.connect();
        client = connected;
        await client.query(BEGIN);
        const result = await work(async (text, ...values) => (await connected.query(text, values)).rows);
        await client.query("COMMIT");
        client.release();
        return result;
      } catch (error) {
        const isConnected = Boolean(await client?.query("ROLLBACK").catch(ignore));
        client?.release(!isConnected);
        if (isConnected || this.pool.ending || Date.now() > giveUpAt) throw error;
      }
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}

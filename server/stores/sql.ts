import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

/** For PostgreSQL to be started again. */
const PATIENCE_MS = 60_000;
const RETRY_MS = 200;

/** These tables fill faster than they are analysed. Going by its statistics, the planner would scan them each time. */
const BEGIN = "BEGIN; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL jit = off";

export interface Sql {
  <Row extends object>(text: string, ...values: unknown[]): Promise<Row[]>;
  /** Spares a round trip. Statements still run in order, and if one fails, so does the transaction. */
  send(text: string, ...values: unknown[]): void;
}

const ignore = (): void => {};

const statementNames = new Map<string, string>();

/** A statement with a name is planned once for each connection. */
function prepared(text: string, values: unknown[]): pg.QueryConfig {
  const name = statementNames.get(text) ?? `stores-${statementNames.size}`;
  statementNames.set(text, name);
  return { name, text, values };
}

async function commit<T>(client: pg.PoolClient, work: (sql: Sql) => Promise<T>): Promise<T> {
  let failure: unknown;
  const start = (query: string | pg.QueryConfig) => {
    const running = client.query(query);
    running.catch((error) => (failure ??= error));
    return running;
  };
  const ask = async (text: string, ...values: unknown[]) => (await start(prepared(text, values))).rows;
  const send = (text: string, ...values: unknown[]): void => void start(prepared(text, values));
  void start(BEGIN);
  // The first failure is the cause of the rest.
  const result = await work(Object.assign(ask, { send })).catch((error) => Promise.reject(failure ?? error));
  await start("COMMIT");
  if (failure) throw failure;
  return result;
}

/** Connections beside Prisma's, which holds on to the bytes that pass through its raw queries. */
export class Connections {
  private readonly pool: pg.Pool;

  constructor(connection: pg.PoolConfig) {
    this.pool = new pg.Pool({ max: 8, pipeline: true, ...connection });
    // The query that meets a broken connection reports it.
    this.pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  }

  /** `work` runs again if the connection breaks, even if it was committed, so a change must leave a receipt. */
  async transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    for (const giveUpAt = Date.now() + PATIENCE_MS; ; await sleep(RETRY_MS)) {
      let client: pg.PoolClient | undefined;
      try {
        client = await this.pool.connect();
        const result = await commit(client, work);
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

import type { PoolConfig } from "pg";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { Turns } from "../../protocol/turns";
import type { Clients } from "../clients/clients";
import type { Database } from "../db/client";
import type { StoreKind, Store as StoreRow } from "../db/generated/client";
import { withUniqueName } from "../projects/names";
import { removeOldReceipts } from "./receipts";
import { Connections, type Sql } from "./sql";

export interface StoreRef {
  workspaceId: string;
  storeId: string;
}

export type Totals = Pick<StoreRow, "length" | "bytes" | "partitions">;

export const storeOf = ({ id, name, length, bytes, partitions, createdBy, createdAt }: StoreRow) => ({
  ...{ id, name, length, bytes, partitions, createdBy },
  createdAt: createdAt.getTime(),
});

export const noSuchStore = (kind: StoreKind): WarmcellError =>
  new WarmcellError("not-found", `There is no such ${kind}. It has been deleted, or was ephemeral and has ended.`);

/** What queues and dicts have in common. */
export class Stores {
  /** By store. Its changes are made one at a time, in the order that they arrived. */
  readonly turns = new Turns();
  readonly connections: Connections;
  private readonly removalListeners: ((storeId: string) => void)[] = [];

  constructor(
    private readonly db: Database,
    connection: PoolConfig,
    clients: Clients,
  ) {
    this.connections = new Connections(connection);
    clients.whenOneEnds(async () => {
      const ephemeral = await db.store.findMany({ where: { clientId: { not: null } } });
      for (const { id, clientId } of ephemeral) if (!clients.isAlive(clientId ?? "")) await this.remove(id);
      await this.connections.transaction(removeOldReceipts);
    });
  }

  /** It has either a name or a program. */
  async create(data: Pick<StoreRow, "workspaceId" | "kind" | "name" | "clientId" | "createdBy">) {
    const creating = this.db.store.create({ data: { id: randomId(), ...data } });
    return storeOf(await withUniqueName(`a ${data.kind}`, data.name ?? "", creating));
  }

  /** One transaction on a store that is the workspace's. A change needs the store's turn as well. */
  use<T>(kind: StoreKind, { workspaceId, storeId }: StoreRef, work: (sql: Sql, totals: Totals) => Promise<T>) {
    return this.connections.transaction(async (sql) => {
      const text = `SELECT length, bytes, partitions FROM "Store" WHERE id = $1 AND "workspaceId" = $2 AND kind = $3`;
      const [totals] = await sql<Totals>(text, storeId, workspaceId, kind);
      if (!totals) throw noSuchStore(kind);
      return work(sql, totals);
    });
  }

  whenRemoved(listener: (storeId: string) => void): void {
    this.removalListeners.push(listener);
  }

  remove(storeId: string): Promise<void> {
    return this.turns.take(storeId, async () => {
      await this.connections.transaction(async (sql) => {
        await sql(`DELETE FROM "Store" WHERE id = $1`, storeId);
        await sql(`DELETE FROM "Receipt" WHERE "storeId" = $1`, storeId);
      });
      for (const listener of this.removalListeners) listener(storeId);
    });
  }
}

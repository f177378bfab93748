import { z } from "zod";
import { recordId } from "../../protocol/ids";
import { clientKey } from "../clients/clients";
import type { StoreKind } from "../db/generated/client";
import { objectName } from "../projects/names";
import { editingWorkspace, viewingWorkspace } from "../trpc";
import { ofStore } from "./receipts";
import { noSuchStore, storeOf } from "./stores";

/** Those that queues and dicts both have. */
export const storeProcedures = (kind: StoreKind) => ({
  list: viewingWorkspace.query(async ({ ctx: { db, workspaceId } }) => {
    const rows = await db.store.findMany({
      where: { workspaceId, kind },
      orderBy: [{ name: "asc" }, { createdAt: "asc" }],
    });
    return rows.map(storeOf);
  }),

  find: viewingWorkspace
    .input(z.union([z.object({ name: objectName }), z.object({ id: recordId })]))
    .query(async ({ ctx: { db, workspaceId }, input }) => {
      const row = await db.store.findFirst({ where: { ...input, workspaceId, kind } });
      return row && storeOf(row);
    }),

  /** With the id of a program's link in place of a name, it ends with that program. */
  create: editingWorkspace
    .input(z.union([z.object({ name: objectName }), z.object({ clientId: recordId })]))
    .mutation(async ({ ctx: { db, stores, userId, workspaceId }, input }) => {
      const createdBy = (await db.user.findUnique({ where: { id: userId } }))?.name ?? "code in a sandbox";
      const name = "name" in input ? input.name : null;
      const clientId = "clientId" in input ? clientKey(workspaceId, input.clientId) : null;
      return stores.create({ workspaceId, kind, name, clientId, createdBy });
    }),

  remove: editingWorkspace.input(ofStore).mutation(async ({ ctx: { db, stores, workspaceId }, input }) => {
    if (!(await db.store.count({ where: { id: input.storeId, workspaceId, kind } }))) throw noSuchStore(kind);
    await stores.remove(input.storeId);
  }),
});

import { storeProcedures } from "../stores/procedures";
import { ofStore } from "../stores/receipts";
import { editingWorkspace, router } from "../trpc";

export const dictRouter = router({
  ...storeProcedures("dict"),

  clear: editingWorkspace
    .input(ofStore)
    .mutation(({ ctx: { dicts, workspaceId }, input }) => dicts.clear({ ...input, workspaceId })),
});

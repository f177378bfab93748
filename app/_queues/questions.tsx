import { api } from "../_api/client";
import { FormDialog } from "../_ui/dialog";
import { type Kind, labelOf, refresh, type Store } from "./store";

export interface Question {
  type: "clear" | "delete";
  kind: Kind;
  store: Store;
  /** Of a queue. Without it, all are cleared. */
  partition?: string;
}

function carryOut({ type, kind, store: { id: storeId }, partition }: Question): Promise<void> {
  if (type === "delete") return api[kind].remove.mutate({ storeId });
  if (kind === "dict") return api.dict.clear.mutate({ storeId });
  return api.queue.clear.mutate({ storeId, partition: partition ?? null });
}

export function QuestionDialog({ onClose, ...question }: Question & { onClose(): void }) {
  const { type, kind, store, partition } = question;
  const verb = type === "clear" ? "Clear" : "Delete";
  const subject = partition === undefined ? labelOf(store) : partition || "the default partition";
  return (
    <FormDialog
      title={`${verb} ${subject}?`}
      action={`${verb} the ${partition === undefined ? kind : "partition"}`}
      isDestructive
      waitingFor="Deleting"
      onSubmit={() => carryOut(question).then(() => refresh(kind))}
      onClose={onClose}
    >
      <p>
        All its {kind === "queue" ? "items" : "entries"} are deleted for good.
        {type === "delete" && " Programs that are using it get an error."}
      </p>
    </FormDialog>
  );
}

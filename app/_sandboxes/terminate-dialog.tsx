import { api, queryClient, trpc } from "../_api/client";
import { FormDialog } from "../_ui/dialog";
import type { Sandbox } from "./state";

export function TerminateDialog({ sandbox, onClose }: { sandbox: Sandbox; onClose(): void }) {
  const refresh = () => queryClient.invalidateQueries(trpc.sandbox.pathFilter());
  return (
    <FormDialog
      title={`Terminate ${sandbox.name ?? "this sandbox"}?`}
      action="Terminate the sandbox"
      isDestructive
      waitingFor="Stopping it"
      onSubmit={() => api.sandbox.terminate.mutate({ id: sandbox.id }).then(refresh)}
      onClose={onClose}
    >
      <p>
        Its commands are ended, and its files are lost, apart from those on volumes.
        {sandbox.isPooled && " Its pool will start another."}
      </p>
    </FormDialog>
  );
}

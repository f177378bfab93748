import { api } from "../_api/client";
import { FormDialog } from "../_ui/dialog";
import type { ListedApp, Obstacle } from "./live";
import { State } from "./parts";
import { obstacleNames } from "./wording";

const stateNames = { deployed: "Deployed", running: "Running", detached: "Detached", stopped: "Stopped" };

export const toneOf = (kind: Obstacle["kind"]) => (kind === "failure" || kind === "crashes" ? "danger" : "warning");

export function AppState({ state, obstacles = [] }: { state: ListedApp["state"]; obstacles?: Obstacle["kind"][] }) {
  // A limit that was asked for is no trouble.
  const worst = obstacles.find((kind) => toneOf(kind) === "danger") ?? obstacles.find((kind) => kind !== "most");
  if (worst) return <State tone={toneOf(worst)}>{obstacleNames[worst]}</State>;
  return <State tone={state === "stopped" ? "quiet" : "good"}>{stateNames[state]}</State>;
}

export function StopDialog({ app, onClose }: { app: Pick<ListedApp, "id" | "name" | "isTemporary">; onClose(): void }) {
  return (
    <FormDialog
      title={`Stop ${app.name}?`}
      action="Stop the app"
      isDestructive
      waitingFor="Stopping its containers"
      onSubmit={() => api.app.stop.mutate({ appId: app.id })}
      onClose={onClose}
    >
      <p>
        Its calls are cancelled, also those that wait, and its replicas and sandboxes end.
        {!app.isTemporary && " Its schedules no longer fire, and it takes no calls until it is deployed again."}
      </p>
    </FormDialog>
  );
}

import { useMutation } from "@tanstack/react-query";
import { useSubscription } from "@trpc/tanstack-react-query";
import { Plus, SquareTerminal } from "lucide-react";
import { lazy, Suspense, useMemo, useState } from "react";
import { z } from "zod";
import { trpc } from "../_api/client";
import { useCondition } from "../_runtime/runtime";
import { describeWait } from "../_runtime/wording";
import { Button, IconButton } from "../_ui/button";
import { Empty, Waiting } from "../_ui/empty";
import { useObservable } from "../_ui/observable";
import { PanelFrame } from "../_ui/panel";
import { stored } from "../_ui/stored";
import { Tabs } from "../_ui/tabs";
import { useProject } from "../_workbench/project";

const TerminalView = lazy(() => import("./terminal-view"));

export function TerminalPanel() {
  const { projectId } = useProject();
  const { data: terminals } = useSubscription(trpc.terminal.watch.subscriptionOptions({ projectId }));
  const chosen = useMemo(() => stored(`terminal.${projectId}`, z.string(), ""), [projectId]);
  const chosenId = useObservable(chosen);
  // A terminal that is merely restored with the page leaves the focus where it is.
  const [wasAskedFor, setAskedFor] = useState(false);
  const create = useMutation(
    trpc.terminal.create.mutationOptions({ onMutate: () => setAskedFor(true), onSuccess: ({ id }) => chosen.set(id) }),
  );
  const close = useMutation(trpc.terminal.close.mutationOptions());
  const condition = useCondition();
  const isAsleep = condition === "asleep" || condition === "falling asleep";
  const active = terminals?.find(({ id }) => id === chosenId) ?? terminals?.at(-1);

  return (
    <PanelFrame label="Terminals">
      <Tabs
        label="Terminals"
        tabs={terminals?.map(({ id, name }) => ({ id, label: name, icon: SquareTerminal })) ?? []}
        activeId={active?.id ?? null}
        onSelect={(id) => {
          setAskedFor(true);
          chosen.set(id);
        }}
        onClose={(terminalId) => close.mutate({ projectId, terminalId })}
      >
        <IconButton
          label="New terminal"
          icon={Plus}
          disabled={create.isPending}
          onClick={() => create.mutate({ projectId })}
        />
      </Tabs>
      {active ? (
        <Suspense fallback={<Waiting>Loading the terminal</Waiting>}>
          <TerminalView
            key={active.id}
            path={`/api/projects/${projectId}/terminals/${active.id}`}
            takesFocus={wasAskedFor}
          />
        </Suspense>
      ) : create.isPending || !terminals ? (
        <Waiting>{terminals ? describeWait(condition) : "Looking for terminals"}</Waiting>
      ) : (
        <Empty
          title={isAsleep ? `The runtime is ${condition}` : "No terminal is open"}
          text={
            isAsleep
              ? "Terminals end when it sleeps, and a new one wakes it."
              : "A terminal is a shell in this project's runtime, with the same files and packages."
          }
        >
          <Button icon={SquareTerminal} onClick={() => create.mutate({ projectId })}>
            Open a terminal
          </Button>
        </Empty>
      )}
    </PanelFrame>
  );
}

import { useMutation, useQuery } from "@tanstack/react-query";
import { Moon, Pencil, Plus, Square, Trash2 } from "lucide-react";
import { useEffect, useState } from "react";
import { describeGpus } from "../../protocol/gpu/inventory";
import { describeRequests } from "../../protocol/gpu/request";
import { isEnding, type SandboxStatus } from "../../protocol/sandbox/status";
import { api, type Outputs, trpc } from "../_api/client";
import { ConditionLabel, conditionOf } from "../_runtime/condition";
import { Button } from "../_ui/button";
import { FormDialog, NameDialog } from "../_ui/dialog";
import { Waiting } from "../_ui/empty";
import { Heading, HomeFrame } from "./frame";
import { NewProjectDialog } from "./new-project";
import { LoadedRows, Row } from "./rows";

type Project = Outputs["project"]["overview"][number];

const REFRESH_MS = 2_000;

function describeGpuUse(sandbox: SandboxStatus): string {
  if (conditionOf(sandbox) === "queued") return ` for ${describeRequests(sandbox.gpuRequests)}`;
  return sandbox.state === "ready" && sandbox.gpus.length > 0 ? ` on ${describeGpus(sandbox.gpus)}` : "";
}

function Projects() {
  const projects = useQuery(trpc.project.overview.queryOptions(undefined, { refetchInterval: REFRESH_MS }));
  const [asked, setAsked] = useState<{ type: "new" } | { type: "rename" | "delete"; project: Project } | null>(null);
  const refresh = () => projects.refetch();
  const close = (): void => setAsked(null);
  const stop = useMutation(trpc.runtime.stop.mutationOptions({ onSuccess: refresh }));
  const sleep = useMutation(trpc.runtime.sleep.mutationOptions({ onSuccess: refresh }));

  // Someone who has just signed in, and has one project, wants to be in it.
  const hasArrived = new URLSearchParams(location.search).has("arrived");
  const only = hasArrived && projects.data?.length === 1 ? projects.data[0]?.id : undefined;
  useEffect(() => {
    if (only) location.replace(`/p/${only}`);
  }, [only]);
  if (hasArrived && (only || projects.isPending)) return <Waiting>Opening your project</Waiting>;

  const row = (project: Project) => (
    <Row
      key={project.id}
      name={project.name}
      open={`/p/${project.id}`}
      menu={() => [
        { label: "Rename", icon: Pencil, run: () => setAsked({ type: "rename", project }) },
        ...(project.sandbox?.state === "ready"
          ? [{ label: "Put the runtime to sleep", icon: Moon, run: () => sleep.mutate({ projectId: project.id }) }]
          : []),
        ...(project.sandbox && !isEnding(project.sandbox)
          ? [{ label: "Stop the runtime", icon: Square, run: () => stop.mutate({ projectId: project.id }) }]
          : []),
        { label: "Delete", icon: Trash2, startsGroup: true, run: () => setAsked({ type: "delete", project }) },
      ]}
    >
      <ConditionLabel condition={conditionOf(project.sandbox)} />
      {project.sandbox && describeGpuUse(project.sandbox)}
    </Row>
  );
  return (
    <>
      <Heading title="Projects">
        <Button look="primary" icon={Plus} onClick={() => setAsked({ type: "new" })}>
          New project
        </Button>
      </Heading>
      <LoadedRows
        query={projects}
        what="your projects"
        row={row}
        empty={{ title: "No projects yet", text: "Start one from an empty folder, an example or a git repository." }}
      />
      {asked?.type === "new" && <NewProjectDialog onClose={close} />}
      {asked?.type === "rename" && (
        <NameDialog
          title={`Rename ${asked.project.name}`}
          action="Rename"
          initial={asked.project.name}
          onSubmit={(name) => api.project.rename.mutate({ projectId: asked.project.id, name }).then(refresh)}
          onClose={close}
        />
      )}
      {asked?.type === "delete" && (
        <FormDialog
          title={`Delete ${asked.project.name}?`}
          action="Delete the project"
          isDestructive
          onSubmit={() => api.project.remove.mutate({ projectId: asked.project.id }).then(refresh)}
          onClose={close}
        >
          <p>Its runtime is stopped, and its files, trash and history are deleted. This cannot be undone.</p>
        </FormDialog>
      )}
    </>
  );
}

export default function Home() {
  return (
    <HomeFrame section="Projects">
      <Projects />
    </HomeFrame>
  );
}

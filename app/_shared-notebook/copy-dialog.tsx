import { useQuery } from "@tanstack/react-query";
import { createTRPCClient, httpLink } from "@trpc/client";
import type { AppRouter } from "../../server/router";
import { Button } from "../_ui/button";
import { FormDialog } from "../_ui/dialog";
import { Loaded } from "../_ui/empty";
import { Field, InputField, Select } from "../_ui/field";
import { PlainDialog } from "../_ui/plain-dialog";
import { Layout } from "../_workbench/layout";

const api = createTRPCClient<AppRouter>({ links: [httpLink({ url: "/api/trpc" })] });

/** Null for someone who is not signed in. */
const ownProjects = async () =>
  (await fetch("/api/trpc/project.list")).status === 401 ? null : api.project.list.query();

export function CopyDialog({ secret, name, onClose }: { secret: string; name: string; onClose(): void }) {
  // It is asked again when the tab comes back to the front.
  const projects = useQuery({ queryKey: ["projects"], queryFn: ownProjects });
  if (!projects.data) {
    const footer = (
      <>
        <Button onClick={onClose}>Cancel</Button>
        <Button look="primary" onClick={() => projects.refetch()}>
          I have signed in
        </Button>
      </>
    );
    return (
      <PlainDialog title="Copy to my project" footer={footer} onClose={onClose}>
        <Loaded query={projects} what="your projects">
          {() => (
            <p>
              You are not signed in.{" "}
              <a href="/sign-in" target="_blank" rel="noopener">
                Sign in
              </a>{" "}
              in a new tab, and come back here. If you have no account on this Warmcell, download the notebook instead.
            </p>
          )}
        </Loaded>
      </PlainDialog>
    );
  }
  const copy = async (form: FormData): Promise<void> => {
    const [chosen, path] = [String(form.get("project")), String(form.get("name")).trim()];
    const { projectId } = await (chosen
      ? api.share.copy.mutate({ secret, path, projectId: chosen })
      : api.share.copyToNewProject.mutate({ secret, path, name: path.replace(/(?<=.)\.ipynb$/i, "").slice(0, 200) }));
    new Layout(projectId).open({ kind: "file", path });
    location.assign(`/p/${projectId}`);
  };
  return (
    <FormDialog title="Copy to my project" action="Copy" onSubmit={copy} onClose={onClose}>
      <Field label="Project" hint="Code that you run has the project's files and secrets, so read it first.">
        {(id) => (
          <Select id={id} name="project">
            <option value="">A new project</option>
            {projects.data?.map((project) => (
              <option key={project.id} value={project.id}>
                {project.name}
              </option>
            ))}
          </Select>
        )}
      </Field>
      <InputField label="Name" name="name" defaultValue={name} required />
    </FormDialog>
  );
}

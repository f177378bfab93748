import { type ContainerOptions, containerOptions } from "../../protocol/sandbox/container-options";
import type { Project } from "../db/generated/client";
import { parseSettings } from "../projects/access";
import type { Sandbox } from "../runtimes/sandbox";
import type { Services } from "../services";

/** So that a runtime is copied once for each set of packages, and not at every deploy. */
const copies = new WeakMap<Sandbox, { packages: string; imageId: string }>();

/** A copy, and not a pip step: it has the very packages that the code has met, wherever they came from. */
async function copyOf({ images, pool }: Services, project: Project, runtime: Sandbox, packages: string) {
  const { id: projectId, workspaceId } = project;
  const known = copies.get(runtime);
  if (known?.packages === packages && (await images.touch(workspaceId, known.imageId))) return known.imageId;
  const take = async (id: string) => (await pool.call("snapshotRuntime", { id, workspaceId, projectId })).result;
  const { id: imageId } = await images.saveSnapshot(workspaceId, null, take);
  copies.set(runtime, { packages, imageId });
  return imageId;
}

/** Like the project's runtime. `packages` are those in its own environment, which its image may lack. */
export async function containerLike(
  services: Services,
  project: Project,
  packages: string[],
): Promise<ContainerOptions> {
  const { resources, gpu, volumes, secretIds } = parseSettings(project.settings);
  const runtime = await services.runtimes.ensure(project.id);
  const imageId =
    packages.length > 0 ? await copyOf(services, project, runtime, packages.join("\n")) : runtime.status.imageId;
  return containerOptions.parse({ resources, gpu, volumes, secretIds, imageId });
}

import { WarmcellError } from "../../protocol/errors";
import type { Launch } from "../../protocol/sandbox/launch";
import type { RuntimeSettings } from "../../protocol/sandbox/settings";
import { parseSettings } from "../projects/access";
import type { Services } from "../services";

/** Looks up what the settings name. Rejects if something is not the workspace's. */
export async function resolveSettings(
  { db, images, volumes, secrets }: Services,
  workspaceId: string,
  settings: RuntimeSettings,
): Promise<Launch> {
  const { imageId, gpu } = settings;
  return {
    settings,
    image: imageId === null ? null : await images.forLaunch(workspaceId, imageId),
    volumes: await volumes.forLaunch(workspaceId, settings.volumes),
    secrets: await secrets.variables(workspaceId, settings.secretIds),
    cpuFallback: gpu.length > 0 && (await db.workspace.findUniqueOrThrow({ where: { id: workspaceId } })).cpuFallback,
    access: { workspaceId, scope: "workspace" },
    blockNetwork: false,
  };
}

export async function launchOf(services: Services, projectId: string): Promise<Launch> {
  const project = await services.db.project.findUnique({ where: { id: projectId } });
  if (!project) throw new WarmcellError("not-found", "There is no such project.");
  return resolveSettings(services, project.workspaceId, parseSettings(project.settings));
}

import type { Occupant } from "./occupant";
import type { Provisions } from "./provisions";
import { runStartUp } from "./start-up";

/** Makes a sandbox ready for a project's notebooks and terminals. */
export const projectOccupant = (projectId: string, provisions: Provisions, gpuGraceMs: number): Occupant => ({
  gpuGraceMs,
  async moveIn({ runtime, attached: { agent, container, channels }, launch, variables, enter, signal }) {
    const { settings, secrets } = launch;
    // The kernel starts while the rest is set up. If that fails, opening a kernel will say why.
    const prewarm = (): void => void agent.call("prewarm", null).catch(() => {});
    // One that began too early would miss variables, or what the script sets up, such as IPython's profile.
    const startsLate = settings.startupScript.trim() !== "" || variables.length + Object.keys(secrets).length > 0;
    if (!startsLate) prewarm();
    enter("files");
    const folders = await container.attach(await provisions.folders(projectId));
    runtime.update({ workspace: folders.workspace });
    await agent.call("enter", { ...folders, variables, secrets });
    if (startsLate) await agent.call("discardPrewarmed", null);
    await runStartUp(channels, settings, enter, signal);
    if (startsLate) prewarm();
  },
});

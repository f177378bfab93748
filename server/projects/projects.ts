import { readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { randomId } from "../../protocol/ids";
import { limits } from "../../protocol/limits";
import { writeFile } from "../files/transfer";
import { gitClone } from "../git/git";
import type { Services } from "../services";

export async function removeProject(
  { db, pool, notebooks, runtimes, endpoints }: Services,
  projectId: string,
): Promise<void> {
  await notebooks.closeProject(projectId);
  await pool.call("removeProject", { projectId });
  const tunnels = await db.endpoint.count({ where: { projectId } });
  await db.project.deleteMany({ where: { id: projectId } });
  if (tunnels > 0) await endpoints.publish();
  runtimes.forgetProject(projectId);
}

/** A command-line run removes its own project, unless it is killed or cut off. Its cells may still be running. */
export async function removeAbandonedScratchProjects(services: Services): Promise<void> {
  const { db, projectUse } = services;
  const patienceMs = limits.unusedScratchProjectMinutes * 60 * 1000;
  const createdAt = { lt: new Date(Date.now() - patienceMs) };
  for (const { id } of await db.project.findMany({ where: { scratch: true, createdAt } })) {
    if (projectUse.unusedMs(id) > patienceMs) await removeProject(services, id);
  }
  projectUse.forgetOlderThan(patienceMs);
}

export const examples = [
  { name: "welcome", title: "Welcome", about: "Train a classifier on handwritten digits." },
  { name: "widgets", title: "Widgets", about: "Sliders, live plots and progress bars." },
  { name: "charts", title: "Charts", about: "Plotly, Altair and Bokeh." },
] as const;

export const projectSource = z.union([
  z.strictObject({ example: z.enum(examples.map(({ name }) => name)) }),
  z.strictObject({
    gitUrl: z
      .string()
      .trim()
      .max(2_000)
      .regex(/^(https?|git):\/\/[!-~]+$/i, "Use the repository's https:// address. A sandbox has no SSH keys."),
  }),
]);

export interface NewProject {
  workspaceId: string;
  name: string;
  scratch?: boolean;
  from?: z.infer<typeof projectSource> | undefined;
}

/** An example's file comes before the row, so that a crash in between leaves no project without it. */
export async function createProject(
  services: Services,
  { from, ...data }: NewProject,
): Promise<{ id: string; name: string }> {
  const { db, pool, runtimes, examplesDir } = services;
  const id = randomId();
  if (from && "example" in from) {
    const path = `${from.example}.ipynb`;
    await writeFile(pool, { projectId: id, path, replaces: null }, [readFileSync(join(examplesDir, path))]);
  }
  await db.project.create({ data: { id, ...data } });
  try {
    if (from && "gitUrl" in from) await gitClone(await runtimes.ensure(id), from.gitUrl);
  } catch (error) {
    await removeProject(services, id);
    throw error;
  }
  return { id, name: data.name };
}

export async function ensureWelcomeProject(services: Services, workspaceId: string): Promise<void> {
  if (await services.db.project.findFirst({ where: { workspaceId, scratch: false } })) return;
  await createProject(services, { workspaceId, name: "Welcome", from: { example: "welcome" } });
}

// A notebook's Deploy button.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { activityOf } from "../functions/overview-activity";
import type { Notebook } from "../notebooks/notebook";
import { objectName } from "../projects/names";
import { editingNotebook, router } from "../trpc";
import { Deployment, deployRequest } from "./deployment";
import { currentVersion, linksOf, standingLink, tagOf } from "./target";

const underWay = new WeakMap<Notebook, Deployment>();

const fromNotebook = editingNotebook.use(async ({ ctx, next }) =>
  next({ ctx: { project: await ctx.db.project.findUniqueOrThrow({ where: { id: ctx.notebook.projectId } }) } }),
);

export const deployRouter = router({
  /** What a deploy under this name would replace. Null if nothing. */
  target: fromNotebook.input(z.object({ appName: objectName })).query(async ({ ctx, input: { appName } }) => {
    const { workspaceId } = ctx.project;
    const version = await currentVersion(ctx, workspaceId, appName);
    if (!version) return null;
    const links = await linksOf(ctx, workspaceId, appName);
    const [access = null, other] = new Set(links.map(({ access }) => access));
    const standing = await Promise.all(links.map(({ id }) => standingLink(ctx, workspaceId, id)));
    return {
      ...version,
      names: links.map(({ name }) => name),
      isFromHere: version.tag === tagOf(ctx.project, ctx.notebook),
      /** Null if its endpoints differ. */
      access: other ? null : access,
      hasLink: standing.length > 0 && standing.every(Boolean),
    };
  }),

  /** Answers when a replica has started, or has failed to. */
  run: fromNotebook.input(deployRequest).mutation(async ({ ctx, input }) => {
    const { notebook, project } = ctx;
    if (underWay.has(notebook))
      throw new WarmcellError("conflict", "This notebook is being deployed already. Try again when that has ended.");
    const deployment = new Deployment(ctx, project, notebook, input);
    underWay.set(notebook, deployment);
    return deployment.run().finally(() => underWay.delete(notebook));
  }),

  /** Null unless a deploy is under way. */
  progress: editingNotebook.query(async ({ ctx }) => {
    const deployment = underWay.get(ctx.notebook);
    if (!deployment) return null;
    const { step, functionId } = deployment;
    return { step, obstacles: functionId ? (await activityOf(ctx, functionId)).obstacles : [] };
  }),

  cancel: editingNotebook.mutation(({ ctx }) => underWay.get(ctx.notebook)?.cancel()),

  skipTrial: editingNotebook.mutation(({ ctx }) => underWay.get(ctx.notebook)?.skipTrial()),
});

import { z } from "zod";
import { NO_TUNNEL_WHEN_BLOCKED, type PortOwner, portOwner } from "../../protocol/endpoints/tunnel";
import { WarmcellError } from "../../protocol/errors";
import { port } from "../../protocol/sandbox/settings";
import { type Need, requireProject, requireWorkspace } from "../projects/access";
import { type Context, router, signedIn } from "../trpc";

/** The one hold that the page has on a tunnel. */
const PAGE_KEY = "page";

async function workspaceOf({ db, userId, sandboxes }: Context, owner: PortOwner, need: Need): Promise<string> {
  if ("projectId" in owner) return (await requireProject(db, userId, owner.projectId, need)).workspaceId;
  return (await sandboxes.find(await requireWorkspace(db, userId, need), owner.sandboxId)).workspaceId;
}

const onPorts = (need: Need) =>
  signedIn
    .input(z.object({ owner: portOwner }))
    .use(async ({ ctx, input: { owner }, next }) =>
      next({ ctx: { place: { owner, workspaceId: await workspaceOf(ctx, owner, need) } } }),
    );

export const tunnelRouter = router({
  list: onPorts("view").query(({ ctx }) => ctx.tunnels.list(ctx.place)),

  /** The ports that a tunnel could reach now. It starts no runtime, and is no use of one. */
  listeners: onPorts("view").query(async ({ ctx: { runtimes }, input: { owner } }) => {
    const sandbox = "projectId" in owner ? runtimes.current(owner.projectId) : runtimes.byId(owner.sandboxId);
    if (sandbox?.status.state !== "ready") return [];
    return sandbox.call("listeners", null).then(
      ({ result }) => result,
      (error) => (sandbox.stopped ? [] : Promise.reject(error)),
    );
  }),

  /** A project's stays until it is stopped, and a sandbox's until that ends. */
  open: onPorts("edit")
    .input(z.object({ port }))
    .mutation(async ({ ctx: { tunnels, sandboxes, place }, input: { owner, port } }) => {
      if ("projectId" in owner) return { url: await tunnels.open(place, port, { key: PAGE_KEY }) };
      const record = sandboxes.running.get(owner.sandboxId);
      if (!record) throw new WarmcellError("conflict", "The sandbox has ended.");
      if (record.spec.container.blockNetwork) throw new WarmcellError("invalid", NO_TUNNEL_WHEN_BLOCKED);
      return { url: await tunnels.open(place, port, { key: PAGE_KEY, ...owner }) };
    }),

  stop: onPorts("edit")
    .input(z.object({ port }))
    .mutation(({ ctx, input }) => ctx.tunnels.stop(ctx.place, input.port)),
});

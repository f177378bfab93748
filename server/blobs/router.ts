import { z } from "zod";
import { functionLimits } from "../../protocol/functions/limits";
import { contentHash } from "../../protocol/image/recipe";
import { editingWorkspace, router } from "../trpc";

export const blobRouter = router({
  /** Which of these have yet to be sent. */
  missing: editingWorkspace
    .input(z.object({ hashes: z.array(contentHash).max(functionLimits.sourceFiles + 1) }))
    .mutation(({ ctx, input }) => ctx.blobs.missing(ctx.workspaceId, input.hashes)),
});

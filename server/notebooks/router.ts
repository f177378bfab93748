import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { randomId, recordId } from "../../protocol/ids";
import { limits } from "../../protocol/limits";
import { emptyNotebook } from "../../protocol/notebook/ipynb";
import { asObject, parseJson } from "../../protocol/notebook/json";
import { pointer } from "../../protocol/notebook/view";
import { entryPath, isNotebookPath } from "../../protocol/paths";
import { writeFile } from "../files/transfer";
import { requireNotebook } from "../projects/access";
import { editingNotebook, editingProject, router, viewingNotebook, viewingProject } from "../trpc";
import { copyOutputs } from "./copy-outputs";
import { notebookFeed } from "./feed";
import { formatOf } from "./formats";
import { cellsOfScript } from "./scripts";
import { failuresOf, hasTag, runUnattended } from "./unattended";

/** A widget's message waits behind the cell that is running. */
const WIDGET_PATIENCE_MS = 24 * 3600 * 1000;

export const notebookPath = z.object({ path: entryPath.refine(isNotebookPath, "A notebook's name ends in .ipynb.") });
const cellIds = z.object({ cellIds: z.array(z.string()).max(limits.notebookCells) });

export const notebookRouter = router({
  /** An empty one, or one with the cells of a Python file in percent format. */
  create: editingProject
    .input(notebookPath.extend({ fromScript: entryPath.optional() }))
    .mutation(async ({ ctx, input }) => {
      const { projectId, path, fromScript } = input;
      const { fields, cells } = emptyNotebook();
      if (fromScript) await ctx.notebooks.at(projectId, fromScript)?.file.save();
      const content = fromScript ? await cellsOfScript(ctx.pool, { projectId, path: fromScript }) : cells;
      await writeFile(ctx.pool, { projectId, path, replaces: null }, formatOf(path).write(fields, content));
    }),

  /** A notebook, or any text file. */
  open: viewingProject.input(z.object({ path: entryPath })).mutation(async ({ ctx, input }) => ({
    notebookId: (await ctx.notebooks.openFile(input.projectId, input.path)).id,
  })),

  watch: viewingNotebook.input(z.object({ viewId: recordId.optional() })).subscription(async function* ({
    ctx,
    input,
    signal,
  }) {
    const { name } = await ctx.db.user.findUniqueOrThrow({ where: { id: ctx.userId }, select: { name: true } });
    const viewer = { viewId: `${ctx.userId}-${input.viewId ?? randomId()}`, name, pointer: null };
    yield* notebookFeed(ctx.notebook, viewer, ctx.drained, signal);
  }),

  /** Tells the other views where this one's cursor is. */
  point: viewingNotebook
    .input(z.object({ viewId: recordId, pointer }))
    .mutation(({ ctx: { notebook, userId }, input }) => {
      const peer = notebook.peers.get(`${userId}-${input.viewId}`);
      if (peer) peer.pointer = input.pointer;
      notebook.changes.notify();
    }),

  cells: viewingNotebook.query(({ ctx }) =>
    ctx.notebook.document.allCells().map(({ id, type, source }) => ({ id, type, source })),
  ),

  /** Applies a Yjs update. Once this has answered, the edit survives a crash. */
  edit: editingNotebook
    .input(z.object({ update: z.string() }))
    .mutation(({ ctx, input }) => ctx.notebook.edit(Buffer.from(input.update, "base64"))),

  save: editingNotebook
    .input(z.object({ rewrite: z.boolean().default(false) }))
    .mutation(async ({ ctx: { notebook }, input }) => {
      await notebook.file.save(input.rewrite);
      if (notebook.file.obstacle) throw notebook.file.obstacle;
    }),

  run: editingNotebook.input(cellIds).mutation(async ({ ctx: { notebook, notebooks }, input }) => {
    const cells = input.cellIds.map((id) => {
      const cell = notebook.document.cell(id);
      if (!cell) throw new WarmcellError("not-found", "One of the cells is no longer in the notebook.");
      return cell;
    });
    await notebooks.saveTextFiles(notebook.projectId);
    await notebook.run(cells, (cell) => ({ attended: true, mayRaise: hasTag(cell, "raises-exception") }));
  }),

  runUnattended: editingNotebook
    .input(z.object({ allowErrors: z.boolean().default(false) }))
    .mutation(({ ctx, input }) => runUnattended(ctx.notebook, input.allowErrors)),

  /** Answers when the queue is empty, or after `waitSeconds`. */
  progress: viewingNotebook
    .input(z.object({ waitSeconds: z.number().min(0).max(60).default(0) }))
    .query(async ({ ctx: { notebook }, input }) => {
      await notebook.changes.until(() => notebook.runs.remaining === 0, Math.ceil(input.waitSeconds * 1000));
      return { remaining: notebook.runs.remaining, failures: failuresOf(notebook) };
    }),

  answer: editingNotebook
    .input(z.object({ cellId: z.string(), value: z.string() }))
    .mutation(({ ctx, input }) => ctx.notebook.runs.answer(input.cellId, input.value)),

  interrupt: editingNotebook.mutation(async ({ ctx: { notebook } }) => {
    await notebook.runs.interrupt();
    await notebook.checkpoint();
  }),

  restart: editingNotebook.mutation(async ({ ctx: { notebook } }) => {
    await notebook.runs.restart();
    await notebook.checkpoint();
  }),

  shutDown: editingNotebook.mutation(async ({ ctx: { notebook } }) => {
    await notebook.runs.shutDown();
    await notebook.checkpoint();
  }),

  /** Answers when the kernel has dealt with it, with the values that the model then has for the keys that were sent. */
  widgetMessage: editingNotebook
    .input(z.object({ modelId: z.string(), data: z.string(), buffers: z.array(z.base64()) }))
    .mutation(async ({ ctx: { notebook }, input }) => {
      const data = asObject(parseJson(input.data));
      const keys = Object.keys(asObject(data.state));
      await notebook.runs.kernel.ask(
        notebook.widgets.fromBrowser(input.modelId, data, input.buffers),
        WIDGET_PATIENCE_MS,
      );
      const state = notebook.widgets.models.get(input.modelId)?.state ?? {};
      return JSON.stringify(Object.fromEntries(keys.map((key) => [key, state[key]])));
    }),

  copyOutputs: editingNotebook
    .input(z.object({ fromNotebookId: recordId.optional(), pairs: z.array(z.tuple([z.string(), recordId])) }))
    .mutation(async ({ ctx, input: { fromNotebookId, pairs } }) => {
      const from = fromNotebookId ? await requireNotebook(ctx, ctx.userId, fromNotebookId, "view") : ctx.notebook;
      await copyOutputs(from, ctx.notebook, pairs);
    }),

  clearOutputs: editingNotebook.input(cellIds).mutation(({ ctx: { notebook }, input }) => {
    notebook.history.beforeChange();
    for (const id of input.cellIds) {
      if (!notebook.cells.resetIfIdle(id)) notebook.cells.apply(id, { type: "clear", wait: false });
    }
    return notebook.checkpoint();
  }),
});

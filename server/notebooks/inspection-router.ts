// Looks into a notebook's kernel, through python/warmcell/_inspect.py.
import { z } from "zod";
import { editingNotebook, router } from "../trpc";
import { callInKernel } from "./kernel-call";
import type { Notebook } from "./notebook";

const PATIENCE_MS = 60_000;

const variables = z.object({
  total: z.int(),
  variables: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      shape: z.array(z.number()).nullable(),
      bytes: z.number().nullable(),
      device: z.string().nullable(),
      summary: z.string(),
      isTable: z.boolean(),
    }),
  ),
});

const table = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  rows: z.array(z.array(z.string())),
  totalRows: z.int(),
  totalColumns: z.int(),
});

const inspect = (notebook: Notebook, name: "variables" | "table", args: unknown[]): Promise<unknown> =>
  callInKernel(notebook, ["warmcell._inspect", name], args, PATIENCE_MS);

export const inspectionRouter = router({
  variables: editingNotebook.query(async ({ ctx }) => variables.parse(await inspect(ctx.notebook, "variables", []))),

  table: editingNotebook
    .input(
      z.object({
        name: z.string().max(1_000),
        start: z.int().nonnegative(),
        count: z.int().min(1).max(1_000),
        sort: z.object({ column: z.int().nonnegative(), descending: z.boolean() }).nullable(),
      }),
    )
    .query(async ({ ctx, input: { name, start, count, sort } }) =>
      table.parse(
        await inspect(ctx.notebook, "table", [name, start, count, sort?.column ?? null, sort?.descending ?? false]),
      ),
    ),
});

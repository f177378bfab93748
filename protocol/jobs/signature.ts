// What a job may give a function, or a class. python/warmcell/_sdk/signatures.py writes it.
import { z } from "zod";
import { listOf } from "../lists";

const field = z.strictObject({
  name: z.string().max(200),
  isRequired: z.boolean(),
  /** JSON Schema. It is for forms, and nothing is checked against it. */
  schema: z.record(z.string(), z.json()),
});

export const signature = z.strictObject({
  fields: z.array(field).max(100),
  /** It may take other names too. */
  isOpen: z.boolean(),
  /** The start of its docstring. */
  about: z.string().max(2_000),
});
export type Signature = z.infer<typeof signature>;

/** Null if the names will do. `part` is where they stand in a job's body. */
export function objectionTo(names: string[], part: string, { fields, isOpen }: Signature): string | null {
  const known = fields.map(({ name }) => name);
  const stray = isOpen ? undefined : names.find((name) => !known.includes(name));
  if (stray !== undefined)
    return `\`${part}\` cannot have ${JSON.stringify(stray.slice(0, 200))}. It takes ${listOf(known) || "nothing"}.`;
  const missing = fields.flatMap(({ name, isRequired }) => (isRequired && !names.includes(name) ? name : []));
  return missing.length > 0 ? `\`${part}\` lacks ${listOf(missing)}.` : null;
}

import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { WarmcellError } from "../../protocol/errors";
import { describeBytes, limits } from "../../protocol/limits";
import { asObject } from "../../protocol/notebook/json";
import { WIDGET_STATE } from "../../protocol/notebook/widgets";
import { formatOf } from "../notebooks/formats";
import type { Notebook } from "../notebooks/notebook";

/** Whoever shares sees only dots in such a widget, and would not think of what the file holds. */
async function withoutPasswords(bytes: Buffer, path: string): Promise<Buffer> {
  if (!bytes.includes('"PasswordModel"')) return bytes;
  const { fields, cells } = formatOf(path).read(bytes);
  const models = asObject(asObject(asObject(asObject(fields.metadata).widgets)[WIDGET_STATE]).state);
  for (const { model_name, state } of Object.values(models).map(asObject))
    if (model_name === "PasswordModel") asObject(state).value = "";
  return buffer(formatOf(path).write(fields, cells));
}

/** What a link would show if it were made now. */
export async function snapshotOf(notebook: Notebook) {
  const { content, hasOutputs } = notebook.snapshot();
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of content) {
    size += part.length;
    if (size > limits.sharedNotebookBytes) {
      const most = describeBytes(limits.sharedNotebookBytes);
      throw new WarmcellError("too-large", `A shared notebook may have ${most}. Remove some cells or attachments.`);
    }
    parts.push(part);
  }
  const bytes = await withoutPasswords(Buffer.concat(parts), notebook.path);
  return { bytes, hasOutputs, contentHash: createHash("sha256").update(bytes).digest("hex") };
}

import { createHash } from "node:crypto";
import { z } from "zod";
import { hasCode, WarmcellError } from "../../protocol/errors";

export const displayName = z
  .string()
  .trim()
  .min(1, "A name is needed.")
  .max(200, "A name may have 200 characters at most.")
  .regex(/^\P{Cc}*$/u, "A name cannot contain control characters.");

/** Of an image, a volume or a secret. It is also typed in code and on command lines. */
export const objectName = z
  .string()
  .trim()
  .min(1, "A name is needed.")
  .max(64, "A name may have 64 characters at most.")
  .regex(/^[\w.-]*$/, "A name has only letters, digits, dashes, dots and underscores.");

/** `kind` is such as "a volume". */
export function withUniqueName<T>(kind: string, name: string, writing: Promise<T>): Promise<T> {
  return writing.catch((error) => {
    throw hasCode(error, "P2002") ? new WarmcellError("conflict", `There is already ${kind} named ${name}.`) : error;
  });
}

/** For what a program describes in code and gives no name. The same description always gets the same id. */
export const idOfDescription = (workspaceId: string, description: string): string =>
  createHash("sha256").update(`${workspaceId} ${description}`).digest("hex").slice(0, 32);

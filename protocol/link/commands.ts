// What the agent does for a program that has made a sandbox. Each call is safe to repeat, and the caller holds the
// offsets, so server and worker keep nothing.
import { z } from "zod";
import { recordId } from "../ids";
import { sandboxLimits } from "../sandbox/limits";
import { argv, systemText, variables, workdir } from "../sandbox/spec";

export const ENTRY_COMMAND = "entry";
/** A wait is asked for again after this long, so that none is left behind by a caller who has gone. */
export const LONGEST_WAIT_MS = 20_000;

const command = recordId;
const offset = z.int().nonnegative();
const waitMs = z.int().nonnegative().max(LONGEST_WAIT_MS).default(LONGEST_WAIT_MS);
const nothing = z.null();

export const outputStream = z.enum(["stdout", "stderr"]);
export type OutputStream = z.infer<typeof outputStream>;

export const commandSpec = z.object({
  argv: argv.min(1, "A command is needed."),
  workdir,
  env: variables,
  pty: z.boolean(),
  discard: z.array(outputStream),
  timeoutSeconds: z.number().positive("`timeout` must be more than 0.").nullable(),
  /** It has a log, and does not keep the sandbox from being idle. */
  isEntry: z.boolean().optional(),
  /** Its first argument is a module for the agent's own Python. */
  isModule: z.boolean().optional(),
});

export const outputRequest = z.object({ stream: outputStream, offset, waitMs });
/** The payload is the bytes from `offset` on. The end comes with none. */
export const outputPiece = z.object({ offset, ended: z.boolean() });

const fileAction = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("read"), offset, length: offset.max(sandboxLimits.chunkBytes) }),
  z.object({
    kind: z.literal("write"),
    /** Null for the end of the file. */
    offset: offset.nullable(),
    opening: z.enum(["keep", "create", "replace", "new"]),
    parents: z.boolean(),
  }),
  z.object({ kind: z.literal("list") }),
  z.object({ kind: z.literal("stat"), follow: z.boolean() }),
  z.object({ kind: z.literal("mkdir"), parents: z.boolean() }),
  z.object({ kind: z.literal("remove"), recursive: z.boolean() }),
]);

export const commandMethods = {
  startCommand: { params: z.object({ command, spec: commandSpec }), result: nothing },
  /** Lets go of all before `offset`, which makes room for more. */
  readCommand: { params: outputRequest.extend({ command }), result: outputPiece },
  /** Answers once the process has taken the bytes. Each writer counts its own. */
  writeCommand: { params: z.object({ command, writer: recordId, offset, isLast: z.boolean() }), result: nothing },
  /** The code is as a shell reports it, or null while it runs. */
  awaitCommand: {
    params: z.object({ command, waitMs }),
    result: z.object({ code: z.int().min(0).max(255).nullable() }),
  },
  /** The payload is the end of its output, with secrets masked. */
  commandLog: { params: z.object({ command }), result: nothing },
  /** The payload of the answer is what was read, the result as JSON, or the text of the error. */
  accessFile: {
    params: z.object({ key: recordId, path: systemText.max(4_096), action: fileAction }),
    result: z.object({ errno: z.string().max(32).nullable() }),
  },
};

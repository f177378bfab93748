// What `warmcell shell` asks over the link.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { recordId } from "../../protocol/ids";
import { MiB } from "../../protocol/limits";
import { type Answer, done } from "../../protocol/link/calls";
import { outputStream } from "../../protocol/link/commands";
import { describeStop } from "../../protocol/sandbox/status";
import { shellAddress, shellCommand } from "../../protocol/shell";
import { terminalSize } from "../../protocol/terminal";
import { type LinkMethod, linkMethod } from "../clients/method";
import { RuntimeStopped } from "../runtimes/sandbox";
import type { ProgramShell } from "./program-shells";

const ofShell = shellAddress.extend({ hasTerminal: z.boolean() });
const position = z.int().nonnegative();

/** The program counts as present for as long as it waits for an answer. */
const onShell = <Params extends z.infer<typeof ofShell>>(
  schema: z.ZodType<Params>,
  work: (shell: ProgramShell, params: Params, payload: Uint8Array) => Promise<Answer<unknown>>,
): LinkMethod =>
  linkMethod(schema, async ({ services: { shells }, workspaceId }, params, payload) => {
    const sandbox = await shells.require(workspaceId, params.sandboxId);
    const shell = await shells.ofProgram(sandbox, params.shellId, params.hasTerminal);
    const leave = shells.visits.attend(sandbox, params.shellId);
    try {
      return await work(shell, params, payload);
    } catch (error) {
      if (!(error instanceof RuntimeStopped)) throw error;
      throw new WarmcellError(
        "conflict",
        describeStop(error.stop, `The ${sandbox.status.replica ? "replica" : "sandbox"}`),
      );
    } finally {
      leave();
    }
  });

export const shellMethods = {
  "shell.find": linkMethod(z.object({ idStart: recordId }), async ({ services, workspaceId }, { idStart }) => ({
    result: await services.shells.completeId(workspaceId, idStart),
  })),

  "shell.open": linkMethod(
    shellAddress.extend({ command: shellCommand.nullable(), size: terminalSize.nullable() }),
    async ({ services: { shells }, workspaceId }, { sandboxId, shellId, command, size }) =>
      done(shells.openForProgram(await shells.require(workspaceId, sandboxId), shellId, command, size)),
  ),

  "shell.read": onShell(ofShell.extend({ stream: outputStream, from: position }), (shell, { stream, from }) =>
    shell.read(stream, from),
  ),

  "shell.write": onShell(ofShell.extend({ offset: position, isLast: z.boolean() }), (shell, params, input) => {
    if (input.length > MiB) throw new WarmcellError("too-large", "Send it in pieces of 1 MiB at most.");
    return done(shell.write(params.offset, input, params.isLast));
  }),

  "shell.resize": onShell(ofShell.extend({ size: terminalSize }), (shell, { size }) => done(shell.resize?.(size))),

  "shell.wait": onShell(ofShell, async (shell) => ({ result: await shell.exitCode() })),

  "shell.close": linkMethod(shellAddress, ({ services, workspaceId }, address) =>
    done(services.shells.close(workspaceId, address)),
  ),
};

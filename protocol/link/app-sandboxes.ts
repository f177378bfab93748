// What the server asks of a worker about the sandboxes that programs make.
import { z } from "zod";
import { recordId } from "../ids";
import { recipe } from "../image/recipe";
import { launch } from "../sandbox/launch";
import { tenancy } from "../sandbox/spec";
import { sandboxStatus } from "../sandbox/status";
import { outputPiece, outputRequest } from "./commands";

const nothing = z.null();
const byId = z.object({ sandboxId: recordId });

export const appSandboxMethods = {
  /** Does nothing if it runs, or has run. Progress follows as `sandbox` messages. */
  startSandbox: { params: byId.extend({ appId: recordId, launch, tenancy }), result: nothing },
  /** The last status of one that has stopped, which a server that was away has missed. */
  sandboxEnding: { params: byId, result: sandboxStatus.nullable() },
  /** Of the entry command, also after the end. The piece starts past `offset` if that is no longer kept. */
  readEntryOutput: { params: byId.extend(outputRequest.shape), result: outputPiece },
  readEntryLog: { params: byId, result: z.string() },
  /** Runs its probe once, and tells what is wrong. */
  checkSandbox: { params: byId, result: z.object({ problem: z.string().nullable() }) },
  /** Why the last try of its probe failed, while that has yet to pass. */
  probeProblem: { params: byId, result: z.string().nullable() },
  /** Also restarts the idle clock. */
  setIdleTimeout: { params: byId.extend({ seconds: z.number() }), result: nothing },
  /** Saves its filesystem, as the base of an image that is to be declared with this id. */
  snapshotSandbox: { params: byId.extend({ id: recordId, workspaceId: recordId }), result: recipe },
};

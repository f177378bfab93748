import { TRPCClientError } from "@trpc/client";
import { messageOf } from "../../protocol/errors";
import { Log } from "../_ui/log";
import { Notice } from "../_ui/notice";
import type { Outcome } from "./deploy-dialog";
import { Names } from "./names";

interface SetbackProps {
  name: string;
  outcome: Outcome | undefined;
  error: unknown;
}

/** Why the last try gave no link. */
export function Setback({ name, outcome, error }: SetbackProps) {
  // Only what the server has answered has `data`.
  if (error instanceof TRPCClientError && !error.data)
    return (
      <Notice tone="danger">
        The connection to the server was lost, so the new code may or may not be live. Deploy again to be sure.
      </Notice>
    );
  if (error) return <Notice tone="danger">{messageOf(error)}</Notice>;
  if (outcome?.outcome === "undefined") {
    const { names } = outcome;
    return (
      <Notice tone="danger">
        The kernel does not have <Names names={names} />
        {!names.includes(name) && `, which ${name} uses`}. Run the cells first, or check the spelling.
      </Notice>
    );
  }
  if (outcome?.outcome === "cancelled") return <Notice>The deploy was cancelled.</Notice>;
  if (outcome?.outcome !== "no-replica") return null;
  const { message, trace, restored } = outcome;
  return (
    <Notice tone="danger">
      <strong>
        {name} does not start in a replica
        {restored === null ? ", so it has no link." : `, so its link stays with the code of version ${restored}.`}
      </strong>{" "}
      {message}
      {trace && <Log label="Why it does not start" log={trace.trimEnd()} />}
    </Notice>
  );
}

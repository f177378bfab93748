import { Check, X } from "lucide-react";
import { isFailure, type Phase, type SandboxStatus } from "../../protocol/sandbox/status";
import { Spinner } from "../_ui/empty";
import { Log } from "../_ui/log";
import { describeDuration, useNow } from "../_ui/time";
import styles from "./runtime.module.css";

const phaseNames: Record<Phase["name"], string> = {
  previous: "Wait for the last runtime to stop",
  image: "Prepare the image",
  gpu: "Wait for a GPU",
  volumes: "Mount the volumes",
  claim: "Take a warm sandbox",
  container: "Start a sandbox",
  files: "Attach the files",
  script: "Run the start-up script",
  load: "Load the code",
  probes: "Wait for the probes",
};

export function Phases({
  sandbox,
  clockOffset,
  inline = false,
}: {
  sandbox: SandboxStatus;
  clockOffset: number;
  inline?: boolean;
}) {
  const { phases, stop, readyAt } = sandbox;
  const now = useNow(phases.at(-1)?.endedAt === null ? 100 : null) + clockOffset;
  const failedPhase = stop && isFailure(stop) && readyAt === null ? phases.at(-1) : undefined;
  return (
    <ol className={styles.phases} data-inline={inline} aria-label="Start-up phases">
      {phases.map((phase) => (
        <li key={phase.name} data-failed={phase === failedPhase}>
          {phase.endedAt === null ? (
            <Spinner />
          ) : phase === failedPhase ? (
            <X aria-label="Failed" />
          ) : (
            <Check aria-hidden />
          )}
          {phaseNames[phase.name]}
          <span>{describeDuration((phase.endedAt ?? now) - phase.startedAt)}</span>
        </li>
      ))}
    </ol>
  );
}

export function FailureLog({ sandbox }: { sandbox: SandboxStatus }) {
  const log = sandbox.stop?.log;
  return log ? <Log label="The runtime's log" log={log} /> : null;
}

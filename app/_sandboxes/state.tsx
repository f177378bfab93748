import type { inferOutput } from "@trpc/tanstack-react-query";
import { KILLED } from "../../protocol/sandbox/spec";
import type { Stop } from "../../protocol/sandbox/status";
import type { trpc } from "../_api/client";
import { Spinner } from "../_ui/empty";
import styles from "./sandboxes.module.css";

export type Sandbox = inferOutput<typeof trpc.sandbox.get>;

/** Programs make and end them at any time. */
export const REFRESH_MS = 1_500;

const states: Record<Sandbox["state"], string> = {
  building: "Building its image",
  queued: "Waiting to start",
  starting: "Starting",
  probing: "Starting",
  ready: "Running",
  stopping: "Stopping",
  stopped: "Stopped",
};

const endings: Record<Stop["reason"], string> = {
  idle: "Stopped when idle",
  lifetime: "Timed out",
  user: "Terminated",
  exit: "Did not start",
  "out-of-memory": "Ran out of memory",
  "probe-timeout": "Never became ready",
  unhealthy: "Was unhealthy",
  budget: "Stopped by the budget",
  lost: "Lost",
};

export const titleOf = ({ name, command }: Sandbox): string => name ?? (command || "Unnamed sandbox");

export const hasFailed = ({ end }: Sandbox): boolean =>
  end !== null && end.code !== 0 && !["user", "idle", "lifetime"].includes(end.reason);

export const describeTags = ({ tags }: Sandbox): string =>
  Object.entries(tags)
    .map(([name, value]) => `${name}: ${value}`)
    .join(", ");

function inWords({ state, end, isProbed, isPooled }: Sandbox): string {
  if (end?.reason === "exit" && end.isOwn) return end.code === 0 ? "Finished" : `Failed with code ${end.code}`;
  if (end) return end.reason === "exit" && end.code === KILLED ? "Ended unexpectedly" : endings[end.reason];
  if (state === "ready" && !isProbed) return "Waiting for its probe";
  return state === "ready" && isPooled ? "Ready in a pool" : states[state];
}

export function State({ sandbox }: { sandbox: Sandbox }) {
  const isRunning = sandbox.state === "ready" && sandbox.isProbed;
  return (
    <span className={styles.state} data-failed={hasFailed(sandbox)} data-running={isRunning}>
      {!isRunning && !sandbox.end && <Spinner />}
      {inWords(sandbox)}
    </span>
  );
}

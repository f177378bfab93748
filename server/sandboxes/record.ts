import {
  describeEnd,
  exitCodeOf,
  isProbed,
  type SandboxSpec,
  sandboxSpec,
  type Tags,
} from "../../protocol/sandbox/spec";
import { type SandboxStatus, sandboxStatus } from "../../protocol/sandbox/status";

/** A sandbox that a program has made. */
export interface SandboxRecord {
  id: string;
  workspaceId: string;
  appId: string;
  spec: SandboxSpec;
  /** The pool in which it waits to be claimed. */
  poolId: string | null;
  /** Null until the worker has spoken of it. */
  status: SandboxStatus | null;
}

interface Row {
  id: string;
  appId: string;
  app: { workspaceId: string };
  spec: string;
  poolId: string | null;
  status: string | null;
}

export const recordOf = ({ id, appId, app, spec, poolId, status }: Row): SandboxRecord => ({
  id,
  workspaceId: app.workspaceId,
  appId,
  spec: sandboxSpec.parse(JSON.parse(spec)),
  poolId,
  status: status === null ? null : sandboxStatus.parse(JSON.parse(status)),
});

/** Each pair is one string, so that the database can find those that have some. */
export const storedTags = (tags: Tags): string[] => Object.entries(tags).map((pair) => JSON.stringify(pair));
export const parseTags = (stored: string[]): Tags => Object.fromEntries(stored.map((pair) => JSON.parse(pair)));

export function progressOf({ spec, status }: SandboxRecord) {
  const stop = status?.state === "stopped" ? status.stop : null;
  return {
    state: status?.state ?? "queued",
    isProbed: status !== null && isProbed(spec, status),
    end: stop && {
      reason: stop.reason,
      code: exitCodeOf(stop),
      /** Its entry command ended, and nothing else. */
      isOwn: stop.code !== undefined,
      message: describeEnd(stop),
    },
  };
}

import { overviewLimits } from "../../protocol/functions/overview-limits";
import { describeGpus } from "../../protocol/gpu/inventory";
import { describeStop, isFailure, type SandboxStatus } from "../../protocol/sandbox/status";
import type { Runtimes } from "../runtimes/runtimes";

export function describeReplica(status: SandboxStatus) {
  const { id, replica, state, phases, createdAt, stoppedAt, gpus, isCpuFallback, stop } = status;
  return {
    id,
    functionId: replica?.functionId ?? "",
    versionId: replica?.versionId ?? "",
    parameters: replica?.parameters ?? "",
    state,
    /** Of its start. */
    phase: phases.at(-1)?.name ?? null,
    createdAt,
    startMs: status.readyAt === null ? null : status.readyAt - createdAt,
    stoppedAt,
    gpus: gpus.length > 0 ? describeGpus(gpus) : "",
    isCpuFallback,
    stop: stop && {
      message: describeStop(stop, "It"),
      isFailure: isFailure(stop),
      log: stop.log?.slice(-overviewLimits.stopLogChars) ?? "",
    },
  };
}
export type ReplicaOverview = ReturnType<typeof describeReplica>;

/** Why the last replicas of each function stopped. A restart forgets them, but failures are also in the log. */
export class StoppedReplicas {
  private newestFirst: ReplicaOverview[] = [];

  constructor(runtimes: Runtimes) {
    runtimes.watchApps(({ status }) => {
      if (!status.replica || status.state !== "stopped") return;
      const oldest = this.of(status.replica.functionId)[overviewLimits.stoppedPerFunction - 1];
      const others = this.newestFirst.filter((one) => one !== oldest && one.id !== status.id);
      this.newestFirst = [describeReplica(status), ...others].slice(0, overviewLimits.stopped);
    });
  }

  of(functionId: string): ReplicaOverview[] {
    return this.newestFirst.filter((replica) => replica.functionId === functionId);
  }
}

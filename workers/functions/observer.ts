import type { FunctionSpec } from "../../protocol/functions/spec";
import type { Observation } from "../../protocol/scaling/observation";
import type { Calls } from "./calls";
import type { Fleet } from "./fleet";
import type { Gauges } from "./gauges";
import type { Requests } from "./requests";
import type { Room } from "./room";

export interface ObserverParts {
  fleet: Fleet;
  calls: Calls;
  requests: Requests;
  gauges: Gauges;
  room: Room;
}

/** Gathers what the autoscaler is told about one function. It decides nothing. */
export class Observer {
  private before = { arrived: 0, turnedAway: 0 };

  constructor(private readonly parts: ObserverParts) {}

  observe({ batching, concurrency, scaling, isSingleUse }: FunctionSpec, now: number, elapsedMs: number): Observation {
    const { fleet, calls, requests, gauges, room } = this.parts;
    const replicas = fleet.current().filter(({ isWaiting }) => !isWaiting);
    const older = fleet.older();
    // Those that are being drained hold part of the load. A replica for one use says nothing of the next.
    const working = isSingleUse ? [] : [...fleet.replicas].filter((one) => fleet.isNewest(one) && !one.isEnding);
    const runningCalls = working.flatMap(({ running }) => running.entries());
    const runs = [...runningCalls, ...requests.inside.values()];
    if (runs.length > 0) fleet.activeAt = now;
    const queuedCalls = calls.inputs.queue.size;

    const { before } = this;
    const { turnedAway } = requests.totals;
    this.before = { arrived: requests.totals.arrived + calls.inputs.arrived, turnedAway };
    const { insideMs, waitingMs } = requests.timesheet.take();
    const places = replicas.reduce((most, { places }) => Math.max(most, places), 0) || Infinity;
    const ready = [...replicas, ...older].filter(({ isReady }) => isReady);
    return {
      running: runs.length,
      queued: queuedCalls + requests.waiting.size,
      hasCalls: runningCalls.length + queuedCalls > 0,
      isStalled: calls.isStalled(now),
      traffic: {
        arrived: this.before.arrived - before.arrived,
        turnedAway: turnedAway - before.turnedAway,
        runningMs: insideMs + runningCalls.length * elapsedMs,
        waitingCallsMs: queuedCalls * elapsedMs,
        waitingRequestsMs: waitingMs,
      },
      slots: batching?.size ?? Math.min(concurrency.target, places),
      meanRunMs: fleet.meanRunMs,
      longestRunningMs: runs.reduce((most, { startedAt }) => Math.max(most, now - startedAt), 0),
      startMs: fleet.startMs,
      activeAt: fleet.activeAt,
      replicas,
      olderReplicas: older.filter(({ idleSince }) => now - (idleSince ?? now) < scaling.scaledownSeconds * 1000).length,
      usage: gauges.read(ready, scaling, now),
      cores: room.cores,
      isCramped: room.isCramped,
    };
  }
}

import { describeRequests } from "../../protocol/gpu/request";
import { countOf } from "../../protocol/image/describe";
import { Log } from "../_ui/log";
import { Notice } from "../_ui/notice";
import type { Obstacle } from "./live";
import { describeParameters } from "./wording";

export function ObstacleNotice({ obstacle }: { obstacle: Obstacle }) {
  switch (obstacle.kind) {
    case "failure":
      return (
        <Notice tone="danger">
          <strong>
            Replicas do not start{obstacle.parameters && ` for ${describeParameters(obstacle.parameters)}`}.
          </strong>{" "}
          {obstacle.message}
          {obstacle.trace && <Log label="Why replicas do not start" log={obstacle.trace.trimEnd()} />}
        </Notice>
      );
    case "crashes":
      return (
        <Notice tone="danger">
          <strong>Replicas keep crashing.</strong> {obstacle.message}
          {obstacle.trace && <Log label="Why replicas crash" log={obstacle.trace.trimEnd()} />}
        </Notice>
      );
    case "gpu":
      return (
        <Notice tone="warning">
          A replica is waiting for {describeRequests(obstacle.requests)}: number {obstacle.position} of{" "}
          {obstacle.queueLength} in the queue. <a href="/hardware">See who holds the GPUs</a>.
        </Notice>
      );
    case "room":
      return (
        <Notice tone="warning">
          The machine has no room for more replicas, so calls wait for those that there are. With less <code>cpu</code>{" "}
          or <code>memory</code> reserved for each, more would fit.
        </Notice>
      );
    case "most":
      return (
        <Notice>
          {obstacle.maxContainers === 0
            ? "Calls wait, because no replica may start."
            : `Calls wait their turn, because it may have ${countOf(obstacle.maxContainers, "replica")} at most.`}{" "}
          Raise <code>max_containers</code> for more.
        </Notice>
      );
    case "worker":
      return (
        <Notice tone="warning">The worker is away. Calls that run go on, and the others wait until it is back.</Notice>
      );
  }
}

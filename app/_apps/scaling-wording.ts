import { countOf } from "../../protocol/image/describe";
import { type Scaling, stepOf, utilizationOf } from "../../protocol/scaling/settings";
import { describeSeconds } from "./wording";

/** By the names of the options that change them. What is not in use is false. */
export function describeSettings(scaling: Scaling): Record<string, string | false> {
  const { minContainers: least, maxContainers: most, bufferContainers: buffer, queueDepth: depth } = scaling;
  const { requestsPerSecond, cpu, memory, gpu, queueWaitSeconds, standby, standbyFactor, maxQueueSeconds } = scaling;
  const utilization = utilizationOf(scaling);
  return {
    min_containers: least ? `${countOf(least, "replica")} always warm` : "Scales to zero",
    max_containers: most === null ? "As many as the machine has room for" : `${countOf(most, "replica")} at most`,
    buffer_containers: buffer ? `${buffer} spare while it is in use` : "No spare replicas",
    scaledown_window: `A replica stops when not needed for ${describeSeconds(scaling.scaledownSeconds)}`,
    utilization: utilization !== null && `${utilization}% of a replica's places in use`,
    requests_per_second: requestsPerSecond !== null && `${requestsPerSecond} for each replica`,
    cpu: cpu !== null && `${cpu}% of a replica's limit`,
    memory: memory !== null && `${memory}% of a replica's limit`,
    gpu: gpu !== null && `${gpu}% busy`,
    queue_depth: depth !== null && `Up above ${depth.high} waiting for each replica, down below ${depth.low}`,
    queue_wait: queueWaitSeconds !== null && `${describeSeconds(queueWaitSeconds)} on average`,
    occupancy: scaling.occupancy && `Up above 75% and down below 25%, in steps of ${stepOf(scaling)}`,
    interval: `Signals are averaged over ${describeSeconds(scaling.intervalSeconds)}`,
    standby: standby > 0 && `${countOf(standby, "replica")} loaded and frozen`,
    standby_factor: standbyFactor > 0 && `${standbyFactor} frozen for each that the load needs`,
    max_queue_time:
      maxQueueSeconds !== null && `A replica takes no more than ${describeSeconds(maxQueueSeconds)} of work`,
  };
}

export const RESOURCES = ["cpu", "memory", "gpu"] as const;
export type Resource = (typeof RESOURCES)[number];

export interface ObservedReplica {
  isReady: boolean;
  /** Its throughput as a part of the fastest one's. */
  weight: number;
  /** The calls and requests inside it. */
  load: number;
}

/** What has happened since the last observation. The times are summed over all the calls and requests. */
export interface Traffic {
  arrived: number;
  turnedAway: number;
  runningMs: number;
  waitingCallsMs: number;
  waitingRequestsMs: number;
}

/** All that the autoscaler knows of one function at one moment. */
export interface Observation {
  /** Calls and requests. */
  running: number;
  queued: number;
  /** Some of those are calls. */
  hasCalls: boolean;
  /** A replica waits for a call that no replica is free to take. */
  isStalled: boolean;
  traffic: Traffic;
  /** How many one replica should have at a time. */
  slots: number;
  /** Null until one has ended. */
  meanRunMs: number | null;
  longestRunningMs: number;
  /** How long the last replica took to load. */
  startMs: number;
  /** When it last had a call or a request. */
  activeAt: number | null;
  /** Those in service, or starting for it. One that waits for a GPU is not among them. */
  replicas: readonly ObservedReplica[];
  /** Those of older versions that are still in use. */
  olderReplicas: number;
  /** In percent, the mean of the ready replicas. Null if it has not been measured. */
  usage: Record<Resource, number | null>;
  /** Of the machine. */
  cores: number;
  /** Some function has no room on it. */
  isCramped: boolean;
}

export const readyCount = ({ replicas }: Observation): number => replicas.filter(({ isReady }) => isReady).length;

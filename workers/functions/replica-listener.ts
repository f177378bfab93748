import type { Failure } from "../../protocol/functions/ending";
import type { LogEntry } from "../../protocol/functions/log";
import type { Output } from "../../protocol/link/functions";
import type { Stop } from "../../protocol/sandbox/status";
import type { Replica } from "./replica";

/** What a replica tells its set, and asks of it. */
export interface ReplicaListener {
  loaded(): void;
  ready(replica: Replica): void;
  /** It may have room for an input. */
  freed(): void;
  /** It has these from an earlier worker. */
  holds(replica: Replica, ids: string[]): void;
  output(replica: Replica, id: string, output: Output, data: Uint8Array): void;
  progress(replica: Replica, id: string, json: string): void;
  log(id: string | null, entry: LogEntry): void;
  /** Resolves when the link to the server has room. Null if it has now. */
  congestion(): Promise<unknown> | null;
  /** It is being stopped. `data` is the exception, if its code did not load. */
  ending(replica: Replica, stop: Stop, failure: Failure, data: Uint8Array): void;
  stopped(replica: Replica): void;
  mayGiveUpGpus(replica: Replica): boolean;
  stop(id: string, stop: Stop): Promise<void>;
}

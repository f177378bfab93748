import type { Refusal } from "./refusal";
import type { Upstream } from "./upstream";

/** Where one request is to be sent. */
export interface Place {
  upstream: Upstream;
  /** Names and values that are added to its own. */
  headers: string[];
  /** Of a function's replica. */
  versionId?: string;
}

/** One request or WebSocket, as its destination sees it. */
export interface Visitor {
  /** Of a class. */
  readonly method: string;
  readonly sessionId: string | undefined;
  placed(place: Place): void;
  /** While it waits, or to cut it off. It leaves then. */
  refused(refusal: Refusal): void;
  /** Its function is gone while it waits. True if it has left for another that has taken over its label. */
  moveOn?(): boolean;
}

/** `abandoned`: it may still be running there. `unreachable`: it never arrived. */
export type Parting = "answered" | "abandoned" | "unreachable";

/** A function's replicas, or whatever else answers an endpoint. */
export interface Destination {
  /** A caller is sent to a result URL after this long without a response. */
  readonly redirectSeconds: number;
  enter(visitor: Visitor): void;
  /** Once for each `enter`. */
  leave(visitor: Visitor, parting: Parting): void;
}

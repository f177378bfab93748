import type { Balancing } from "./routing";

/** With this few requests each, packing them lets the other replicas end. With more, spreading them is faster. */
const PACKED_UP_TO = 3;

export interface Candidate {
  /** The calls and requests inside it. */
  load: number;
  /** It is never given more. */
  slots: number;
  /** Higher for one that was chosen later. */
  lastTurn: number;
}

export interface Choice {
  balancing: Balancing;
  /** The load up to which `first-available` fills a replica while others are below it. */
  target: number;
  /** From 0 up to 1. */
  random(): number;
}

export const defaultBalancing = (concurrency: number): Balancing =>
  concurrency <= PACKED_UP_TO ? "first-available" : "round-robin";

export const hasRoom = ({ load, slots }: Candidate): boolean => load < slots;

const isEmptier = (one: Candidate, other: Candidate): boolean =>
  one.load < other.load || (one.load === other.load && one.lastTurn < other.lastTurn);

/** `replicas` are in the order of their age. Null if none has room. */
export function chooseReplica<Replica extends Candidate>(
  replicas: readonly Replica[],
  { balancing, target, random }: Choice,
): Replica | null {
  const open = replicas.filter(hasRoom);
  if (open.length <= 1) return open[0] ?? null;
  const emptiest = (among: Replica[]): Replica => among.reduce((best, one) => (isEmptier(one, best) ? one : best));
  switch (balancing) {
    case "first-available":
      return open.find(({ load }) => load < target) ?? emptiest(open);
    case "round-robin":
      return open.reduce((next, one) => (one.lastTurn < next.lastTurn ? one : next));
    case "min-connections":
      return emptiest(open);
    case "random-choice-2":
      return emptiest([0, 1].flatMap(() => open.splice(Math.floor(random() * open.length), 1)));
  }
}

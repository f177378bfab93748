// Replicas on different hardware. The fastest has a weight of 1.
import type { Candidate, Choice } from "../endpoints/balancing";
import type { ObservedReplica } from "./observation";

/** A load that is over by this part of a replica is an error of measurement. */
const SLACK = 0.05;
/** Its multiples spread evenly between 0 and 1, however few there are. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

const sum = (numbers: number[]): number => numbers.reduce((total, one) => total + one, 0);

const meanWeight = (replicas: readonly ObservedReplica[]): number =>
  replicas.length > 0 ? sum(replicas.map(({ weight }) => weight)) / replicas.length : 1;

/** What a place that is taken is worth: a slow replica holds the same work for longer. */
export function meanWeightOfLoad(replicas: readonly ObservedReplica[]): number {
  const load = sum(replicas.map(({ load }) => load));
  return load > 0 ? sum(replicas.map(({ load, weight }) => load * weight)) / load : meanWeight(replicas);
}

export const wholeReplicas = (amount: number): number => Math.max(0, Math.ceil(amount - SLACK));

/** How many do the work of `fastest` of the fastest. The slowest go first, and a new one is taken to be average. */
export function replicasFor(fastest: number, replicas: readonly ObservedReplica[]): number {
  let [left, count] = [fastest, 0];
  for (const weight of replicas.map(({ weight }) => weight).sort((a, b) => b - a)) {
    if (left <= weight) return count + left / weight;
    left -= weight;
    count++;
  }
  return count + left / meanWeight(replicas);
}

/** How many inputs a replica may have, if those before the last must be worked off within the cap. */
export const placesWithin = (capSeconds: number | null, msPerInput: number | null): number =>
  capSeconds === null || !msPerInput ? Infinity : Math.floor((capSeconds * 1000) / msPerInput) + 1;

/** Narrows replicas that have room to those of one weight, among which the policy then chooses as usual. */
export function ofOneWeight<Replica extends Candidate & { weight: number }>(
  open: readonly Replica[],
  { balancing, target }: Choice,
  turn: number,
): readonly Replica[] {
  if (open.every(({ weight }) => weight === open[0]?.weight)) return open;
  const fastestFirst = open.toSorted((a, b) => b.weight - a.weight);
  const soonestDone = fastestFirst.reduce((best, one) =>
    (one.load + 1) / one.weight < (best.load + 1) / best.weight ? one : best,
  );
  let chosen: Replica | undefined;
  if (balancing === "first-available") chosen = fastestFirst.find(({ load }) => load < target);
  else if (balancing !== "min-connections") {
    let point = ((turn * GOLDEN_RATIO) % 1) * sum(open.map(({ weight }) => weight));
    chosen = fastestFirst.find(({ weight }) => {
      point -= weight;
      return point < 0;
    });
  }
  return open.filter(({ weight }) => weight === (chosen ?? soonestDone).weight);
}

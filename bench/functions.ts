// The same function that returns its argument, called from a script on the same cores.
import type { Stack } from "../test/support/stack";
import type { Peer } from "./jupyter-peer";
import { compare, startSide, versionOf } from "./sides";
import type { Comparison } from "./table";

const WORK = [
  { name: "call", work: "A warm .remote()", rounds: 10, reach: 3 },
  { name: "map", work: "A .map of 10,000", rounds: 5, reach: 1 },
  { name: "spawn", work: "1,000 of .spawn(), one by one", rounds: 5 },
  { name: "cold", work: "A call with no replica", rounds: 10 },
];

export async function functionBenchmarks(stack: Stack, { environment }: Peer): Promise<Comparison[]> {
  const start = (name: string) => startSide(stack, environment, "calls.py", name);
  const [ours, theirs] = [start("warmcell"), start("ray")];
  const peer = `Ray ${versionOf(environment, "ray")}`;
  try {
    const rows: Comparison[] = [];
    for (const { name, rounds, ...row } of WORK)
      rows.push({ ...row, peer, ...(await compare(ours, theirs, name, rounds)) });
    return rows;
  } finally {
    await Promise.all([ours.stop(), theirs.stop()]);
  }
}

// The same FastAPI app in one process, with its callers on the same cores.
import type { Stack } from "../test/support/stack";
import type { Peer } from "./jupyter-peer";
import { compare, startSide, versionOf } from "./sides";
import type { Comparison } from "./table";

const UNDER_LOAD = "10,000 requests, 32 at a time";

export async function endpointBenchmarks(stack: Stack, { environment }: Peer): Promise<Comparison[]> {
  const start = (name: string) => startSide(stack, environment, "links.py", name);
  const [ours, bare] = [start("warmcell"), start("uvicorn")];
  const rows: Comparison[] = [];
  try {
    const peer = `uvicorn ${versionOf(environment, "uvicorn")}`;
    rows.push({ work: "One request", peer, reachAddedMs: 1, ...(await compare(ours, bare, "request", 10)) });
    rows.push({ work: UNDER_LOAD, peer, reach: 1.43, ...(await compare(ours, bare, "load", 7)) });
    rows.push({ work: "From no replica to the first byte", peer, ...(await compare(ours, bare, "cold", 10)) });
    // Ray is busy even when it is idle, so it is not there while the others are compared.
    const ray = start("ray");
    const samples = await compare(ours, ray, "load", 5).finally(() => ray.stop());
    return [...rows, { work: UNDER_LOAD, peer: `Ray Serve ${versionOf(environment, "ray")}`, reach: 0.33, ...samples }];
  } finally {
    await Promise.all([ours.stop(), bare.stop()]);
  }
}

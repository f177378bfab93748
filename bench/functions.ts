// The same function that returns its argument, called from a script on the same cores.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT, type Stack, scratchFolder, TOKEN } from "../test/support/stack";
import { removeTree } from "../workers/host/commands";
import type { Peer } from "./jupyter-peer";
import type { Comparison } from "./table";

/** So that neither side shares the cores with what the other is still tidying up. */
const SETTLE_MS = 1_000;
const OWN_NETWORK = ["unshare", "--user", "--map-root-user", "--net"];

const WORK = [
  { name: "call", work: "A warm .remote()", rounds: 10, reach: 3 },
  { name: "map", work: "A .map of 10,000", rounds: 5, reach: 1 },
  { name: "spawn", work: "1,000 of .spawn(), one by one", rounds: 5 },
  { name: "cold", work: "A call with no replica", rounds: 10 },
];

function startSide([program = "", ...args]: string[], cwd: string, variables: NodeJS.ProcessEnv) {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, ...variables },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const closed = once(child, "close");
  return {
    async measure(name: string): Promise<number[]> {
      await sleep(SETTLE_MS);
      child.stdin.write(`${name}\n`);
      for (;;) {
        const { value, done } = await lines.next();
        if (done) throw new Error(`${args.at(-1)} has ended.`);
        if (value.startsWith("measured ")) return JSON.parse(value.slice("measured ".length));
      }
    },
    async stop(): Promise<void> {
      child.stdin.end();
      await closed;
    },
  };
}

export async function functionBenchmarks(stack: Stack, { environment }: Peer): Promise<Comparison[]> {
  const python = join(environment, "bin/python");
  const script = [python, join(ROOT, "bench/calls.py")];
  const version = execFileSync(python, ["-c", "import importlib.metadata as m; print(m.version('ray'))"]);
  const folder = scratchFolder();
  const variables = { WARMCELL_URL: stack.url, WARMCELL_TOKEN: TOKEN, PYTHONPATH: join(ROOT, "python") };
  const ours = startSide([...script, "warmcell"], folder, variables);
  const theirs = startSide([...OWN_NETWORK, ...script, "ray"], folder, { HOME: folder });
  try {
    const rows: Comparison[] = [];
    for (const { name, rounds, ...row } of WORK) {
      const samples = { ours: [] as number[], theirs: [] as number[] };
      for (let round = 0; round <= rounds; round++) {
        const [own, other] = [await ours.measure(name), await theirs.measure(name)];
        // The first round warms up.
        if (round === 0) continue;
        samples.ours.push(...own);
        samples.theirs.push(...other);
      }
      rows.push({ ...row, peer: `Ray ${version.toString().trim()}`, ...samples });
    }
    return rows;
  } finally {
    await Promise.all([ours.stop(), theirs.stop()]);
    await removeTree(folder);
  }
}

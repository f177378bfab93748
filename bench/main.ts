import { availableParallelism, cpus } from "node:os";
import { Stack } from "../test/support/stack";
import { endpointBenchmarks } from "./endpoints";
import { functionBenchmarks } from "./functions";
import { type Peer, startJupyter } from "./jupyter-peer";
import { kernelBenchmarks } from "./kernels";
import { pageBenchmarks } from "./notebook-page";
import { type Comparison, formatTable } from "./table";
import { terminalBenchmarks } from "./terminals";
import { volumeBenchmarks } from "./volumes";
import { wakingBenchmarks } from "./waking";

const groups: Record<string, (stack: Stack, peer: Peer) => Promise<Comparison[]>> = {
  kernels: kernelBenchmarks,
  terminals: terminalBenchmarks,
  page: pageBenchmarks,
  volumes: volumeBenchmarks,
  waking: wakingBenchmarks,
  functions: functionBenchmarks,
  endpoints: endpointBenchmarks,
};

export async function runBenchmarks(peerEnvironment: string, chosen: string[]): Promise<void> {
  const unknown = chosen.find((name) => !(name in groups));
  if (unknown) throw new Error(`There is no benchmark "${unknown}"; there are ${Object.keys(groups).join(", ")}.`);
  // JupyterLab's client reports every connection there.
  console.debug = console.warn = () => {};
  const peer = await startJupyter(peerEnvironment);
  const stack = new Stack();
  const cleanUp = (): Promise<unknown> => Promise.all([stack.remove(), peer.stop()]);
  process.once("SIGINT", () => cleanUp().then(() => process.exit(130)));
  try {
    await stack.start();
    const rows: Comparison[] = [];
    for (const [name, measure] of Object.entries(groups)) {
      if (chosen.length > 0 && !chosen.includes(name)) continue;
      console.log(`Measuring ${name}...`);
      rows.push(...(await measure(stack, peer)));
    }
    const driver = /the (\w+) driver/.exec(stack.output)?.[1] ?? "process";
    console.log(
      `\n${availableParallelism()} cores of ${cpus()[0]?.model}, Node.js ${process.versions.node}, the ${driver} driver\n`,
    );
    console.log(formatTable(rows));
  } finally {
    await cleanUp();
  }
}

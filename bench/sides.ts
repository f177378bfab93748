// A side is a Python script that reads the name of a measurement, and answers with milliseconds.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT, type Stack, scratchFolder, TOKEN } from "../test/support/stack";
import { removeTree } from "../workers/host/commands";

/** So that neither side shares the cores with what the other is still tidying up. */
const SETTLE_MS = 1_000;
/** Ray can then neither be reached nor report its use. */
const OWN_NETWORK = ["unshare", "--user", "--map-root-user", "--net"];

export interface Side {
  measure(name: string): Promise<number[]>;
  stop(): Promise<void>;
}

export function versionOf(environment: string, name: string): string {
  const code = `import importlib.metadata as m; print(m.version("${name}"))`;
  return execFileSync(join(environment, "bin/python"), ["-c", code]).toString().trim();
}

export function startSide(stack: Stack, environment: string, script: string, name: string): Side {
  const cwd = scratchFolder();
  const command = [join(environment, "bin/python"), join(ROOT, "bench", script), name];
  const [program = "", ...args] = name === "ray" ? [...OWN_NETWORK, ...command] : command;
  const ours = { WARMCELL_URL: stack.url, WARMCELL_TOKEN: TOKEN, PYTHONPATH: join(ROOT, "python") };
  const env = { ...process.env, ...(name === "warmcell" ? ours : { HOME: cwd }) };
  const child = spawn(program, args, { cwd, env, stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const closed = once(child, "close");
  return {
    async measure(measurement) {
      await sleep(SETTLE_MS);
      child.stdin.write(`${measurement}\n`);
      for (;;) {
        const { value, done } = await lines.next();
        if (done) throw new Error(`${name} has ended.`);
        if (value.startsWith("measured ")) return JSON.parse(value.slice("measured ".length));
      }
    },
    async stop() {
      child.stdin.end();
      await closed;
      await removeTree(cwd);
    },
  };
}

/** Takes turns. The first round warms up. */
export async function compare(ours: Side, theirs: Side, name: string, rounds: number) {
  const samples = { ours: [] as number[], theirs: [] as number[] };
  for (let round = 0; round <= rounds; round++) {
    const [own, other] = [await ours.measure(name), await theirs.measure(name)];
    if (round === 0) continue;
    samples.ours.push(...own);
    samples.theirs.push(...other);
  }
  return samples;
}

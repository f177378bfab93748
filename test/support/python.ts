import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { ownFolder } from "./fixtures";
import { ROOT, type Stack, TOKEN } from "./stack";

export const PYTHON = process.env.WARMCELL_TEST_PYTHON ?? join(ROOT, ".tools/test/bin/python");

interface Options {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
}

/** A program on someone's laptop, with the package of this checkout. It ends with the test. */
export class Program {
  stdout = "";
  stderr = "";
  readonly process;
  readonly ended;

  /** `args` are Python's: `["-m", "warmcell", "run", "app.py"]`. */
  constructor(stack: Stack, args: string[], { cwd = ownFolder(), env }: Options = {}) {
    const variables = { WARMCELL_URL: stack.url, WARMCELL_TOKEN: TOKEN, PYTHONPATH: join(ROOT, "python") };
    const settings = { PYTHONUNBUFFERED: "1", PYTHONDONTWRITEBYTECODE: "1" };
    this.process = spawn(PYTHON, args, { cwd, env: { ...process.env, ...variables, ...settings, ...env } });
    this.process.stdout.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    this.process.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    this.ended = once(this.process, "close").then(([code]) => code as number | null);
    onTestFinished(() => void this.process.kill("SIGKILL"));
  }

  /** Its standard output, once it has exited with 0. */
  async output() {
    expect(await this.ended, `${this.stdout}\n${this.stderr}`).toBe(0);
    return this.stdout;
  }

  async says(text: string) {
    await expect.poll(() => this.stdout + this.stderr).toContain(text);
  }
}

export const warmcell = (stack: Stack, args: string[], options?: Options) =>
  new Program(stack, ["-m", "warmcell", ...args], options);

/** A script in test/python/sdk, which makes its own assertions. */
export const sdkScript = (stack: Stack, name: string, args: string[] = [], options?: Options) =>
  new Program(stack, [join(ROOT, "test/python/sdk", name), ...args], options);

export function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = ownFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

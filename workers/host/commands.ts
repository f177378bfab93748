import { type SpawnOptions, spawn } from "node:child_process";
import { accessSync, constants, lstatSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";

export const isRoot = (): boolean => process.getuid?.() === 0;

/** Also looks in the sbin folders, which an ordinary user's PATH leaves out although runc is there. */
export function findProgram(name: string): string | null {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/local/sbin", "/usr/sbin", "/sbin"];
  for (const path of folders.filter(Boolean).map((folder) => join(folder, name))) {
    try {
      accessSync(path, constants.X_OK);
      if (statSync(path).isFile()) return path;
    } catch {
      // Not in this folder.
    }
  }
  return null;
}

export const lastLines = (text: string, count: number): string => text.trim().split("\n").slice(-count).join("\n");

export interface RunOptions extends SpawnOptions {
  input?: Readable;
  onLine?: (line: string) => void;
}

/** Resolves with standard output. Rejects with the end of what the program said. */
export function run(
  program: string,
  args: readonly string[],
  { input, onLine, ...options }: RunOptions = {},
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { stdio: [input ? "pipe" : "ignore", "pipe", "pipe"], ...options });
    if (child.stdin) input?.pipe(child.stdin.on("error", () => {}));
    const heard = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.setEncoding("utf8").on("data", (text: string) => {
        heard[name] += text;
      });
      const stream = child[name];
      if (stream && onLine) createInterface(stream).on("line", onLine);
    }
    child.on("error", reject);
    child.on("close", (code, signal) => {
      if (code === 0) resolve(heard.stdout);
      else reject(new Error(lastLines(heard.stderr || heard.stdout, 12) || `${program} ended with ${code ?? signal}`));
    });
  });
}

export function succeeds(program: string, args: readonly string[], options?: RunOptions): Promise<boolean> {
  return run(program, args, options).then(
    () => true,
    () => false,
  );
}

/**
 * For trees that no sandbox is writing to any more. They may hold folders with no permissions at all. Node's own rm
 * takes three times the CPU time, on the event loop.
 */
export async function removeTree(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false }) || (await succeeds("rm", ["-rf", "--", path]))) return;
  await succeeds("chmod", ["-R", "u+rwX", "--", path]);
  await run("rm", ["-rf", "--", path]);
}

/** In bytes. Files that come and go meanwhile make du fail after it has printed its sum. */
export async function diskUse(path: string): Promise<number> {
  return Number.parseInt(await run("sh", ["-c", 'du -sxB1 -- "$0" || true', path]), 10) || 0;
}

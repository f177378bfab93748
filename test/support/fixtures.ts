import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { afterAll, afterEach, beforeAll, expect, inject, onTestFinished } from "vitest";
import { removeTree } from "../../workers/host/commands";
import { Stack, type StackOptions, scratchFolder } from "./stack";

/** A stack with a `data` of its own starts from nothing, as a first start does. */
function newStack(options: StackOptions = {}) {
  const stack = new Stack(options);
  const emptyCluster = inject("emptyCluster");
  if (!emptyCluster || options.data) return stack;
  mkdirSync(dirname(stack.database.host), { mode: 0o700 });
  execFileSync("cp", ["-a", emptyCluster, stack.database.host]);
  return stack;
}

/** One server for a file's tests. Each test's runtimes are stopped after it, and the server must log no error. */
export function sharedStack(options?: StackOptions) {
  const stack = newStack(options);
  beforeAll(async () => void (await stack.start()));
  afterEach(async () => {
    for (const { id } of await stack.api.project.list.query()) await stack.api.runtime.stop.mutate({ projectId: id });
    expect(stack.output).not.toMatch(/^\s+at /m);
  });
  afterAll(() => stack.remove());
  return stack;
}

export function ownStack(options?: StackOptions) {
  const stack = newStack(options);
  onTestFinished(() => stack.remove());
  return stack;
}

export function ownFolder() {
  const folder = scratchFolder();
  onTestFinished(() => removeTree(folder));
  return folder;
}

export const isRoot = process.getuid?.() === 0;

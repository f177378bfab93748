import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sharedStack } from "../support/fixtures";
import { sdkScript } from "../support/python";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

async function passes(script: string) {
  await sdkScript(stack, script).output();
  await expect.poll(async () => (await stack.api.sandbox.overview.query()).running).toEqual([]);
}

test("a sandbox runs commands, streams both ways, has files, and holds no credential", () =>
  passes("sandbox_commands.py"));

test("sandboxes have names, tags and probes, and end by their command, a timeout or their app", () =>
  passes("sandbox_lives.py"));

test("a pool hands each healthy sandbox to one claimer, and says why it has none", () => passes("sandbox_pools.py"));

test("streams lose and double nothing through crashes, and an entry command ends its sandbox without the server", async () => {
  const program = sdkScript(stack, "sandbox_restarts.py");
  await program.says("step 0");
  const [, , leaver = "", gate = ""] = program.stdout.trim().split(" ");
  await stack.part("worker").end("SIGKILL");
  program.process.stdin.write("\n");
  await program.says("step 1");

  await stack.signal("SIGKILL");
  expect(stack.sandboxIds()).toContain(leaver);
  writeFileSync(join(stack.data, "volumes/files", gate, "open"), "");
  await expect.poll(() => stack.sandboxIds()).not.toContain(leaver);
  await stack.part("worker").end("SIGKILL");
  await stack.start();
  program.process.stdin.write("\n");
  await program.says("step 2");
  program.process.stdin.end();
  await program.output();
  expect(await stack.api.sandbox.log.query({ id: leaver })).toBe("last words\n");
});

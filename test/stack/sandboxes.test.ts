import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hashToken } from "../../server/auth/tokens";
import { sharedStack } from "../support/fixtures";
import { Program, sdkScript } from "../support/python";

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

test("a sandbox whose worker dies while it starts is started again", async () => {
  const code = `import warmcell
sb = warmcell.Sandbox.create(app=warmcell.App.lookup("cut-short", create_if_missing=True))
print(sb.exec("echo", "started").stdout.read(), end=""); sb.terminate()`;
  const program = new Program(stack, ["-c", code]);
  const isStarting = (id: string) => existsSync(join(stack.data, "sandboxes", id, "runtime.json"));
  await expect.poll(() => stack.sandboxIds().some(isStarting), { interval: 2 }).toBe(true);
  await stack.part("worker").end("SIGKILL");
  expect(await program.output()).toBe("started\n");
  expect(stack.sandboxIds()).toEqual([]);
});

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

test("neither a viewer nor another workspace can use a sandbox, a pool, a shell, a queue or a dict", async () => {
  await stack.sql(`INSERT INTO "User" (id, name, email, "updatedAt")
      VALUES ('viewer', '', 'v@test.invalid', now()), ('outsider', '', 'o@test.invalid', now());
    INSERT INTO "Member" ("workspaceId", "userId", role) SELECT id, 'viewer', 'viewer' FROM "Workspace";
    INSERT INTO "Workspace" (id, name) VALUES ('other', 'Other');
    INSERT INTO "Member" ("workspaceId", "userId", role) VALUES ('other', 'outsider', 'owner');
    INSERT INTO "ApiToken" (id, "userId", hash)
      VALUES ('v', 'viewer', '${hashToken("viewer")}'), ('o', 'outsider', '${hashToken("outsider")}')`);
  await passes("strangers.py");
});

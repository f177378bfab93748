import { expect, test } from "vitest";
import { deployShop } from "../support/apps";
import { sharedStack } from "../support/fixtures";
import { Program, sdkScript, warmcell } from "../support/python";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const json = async (...args: string[]) => JSON.parse(await warmcell(stack, ["app", ...args, "--json"]).output());

test("an app is listed, read, entered and stopped from the command line", async () => {
  const { cwd, appId, functionId, overview, readyReplica } = await deployShop(stack, "price.remote('tea')");
  const replicaId = await readyReplica();
  const following = warmcell(stack, ["app", "logs", "shop", "-f", "--function", "price"]);
  const terminal = sdkScript(stack, "shell_terminal.py", [replicaId.slice(0, 6)]);
  const piped = warmcell(stack, ["shell", replicaId, "-c", "cat > /ledger/note; ls shop.py; echo oh >&2; exit 3"]);
  piped.process.stdin.end("kept é");
  expect([await piped.ended, piped.stdout, piped.stderr]).toEqual([3, "shop.py\n", "oh\n"]);

  const fresh = warmcell(stack, ["shell", "shop.py::price"], { cwd });
  fresh.process.stdin.end("cat /ledger/note; echo , $TILL");
  expect(await Promise.all([json("history", "shop"), json("replicas", appId), fresh.output()])).toMatchObject([
    [{ version: 1, tag: "first", functions: 2 }],
    [{ id: replicaId, function: "price", state: "ready" }],
    "kept é, front\n",
  ]);
  expect(await json("list")).toMatchObject([
    { id: appId, name: "shop", state: "deployed", replicas: 1 },
    { name: "shell", state: "stopped", sandboxes: 0 },
  ]);

  const interrupted = warmcell(stack, ["shell", replicaId, "-c", "echo $$ > pid; echo asleep; sleep 600"]);
  await interrupted.says("asleep");
  interrupted.process.kill("SIGINT");
  expect(await interrupted.ended).toBe(130);
  expect(await warmcell(stack, ["shell", replicaId, "-c", "! kill -0 $(cat pid)"]).ended).toBe(0);

  // The replica is now due to stop, and only the open shell keeps it.
  await terminal.says("waiting");
  await stack.api.function.updateScaling.mutate({ functionId, change: { scaledownSeconds: 0 } });
  await new Program(stack, [
    "-c",
    "import warmcell; warmcell.Function.from_name('shop', 'price').remote('jam')",
  ]).output();
  await following.says("pricing tea... done\npricing jam... done\n");
  terminal.process.stdin.end("\n");
  await terminal.output();
  await expect
    .poll(async () => (await overview()).replicas)
    .toMatchObject([{ id: replicaId, state: "stopped", stop: { message: "It stopped because it was idle." } }]);

  const refused = [
    warmcell(stack, ["shell", replicaId]),
    warmcell(stack, ["shell", "shop.py", "--gpu", "T4"]),
    warmcell(stack, ["app", "logs", "shop", "--function", "cost"]),
    warmcell(stack, ["app", "stop", "shops", "-y"]),
  ];
  expect(await Promise.all(refused.map(({ ended }) => ended))).toEqual([2, 2, 2, 2]);
  expect(refused.map(({ stderr }) => stderr).join("")).toMatch(
    /No replica or sandbox.*\n.*--gpu is for a default.*\n.*It has Model, price.*\n.*There is no app shops/i,
  );

  const tail = warmcell(stack, ["app", "logs", appId, "-n", "1", "--timestamps"]);
  expect(await tail.output()).toMatch(/^[\d-]{10} [\d:]{8} pricing jam... done\n$/);
  expect(await json("stop", "shop", "-y")).toMatchObject({ state: "stopped" });
  await following.output();
  expect(stack.sandboxIds()).toEqual([]);
});

test("calls that ended in one moment are each on one page, and no value is", async () => {
  const { functionId } = await deployShop(stack);
  await stack.sql(`
    INSERT INTO "Call" (id, "functionId", kind, method, ending, "isFailure", attempts, result, "createdAt", "endedAt")
    SELECT 'c' || n, '${functionId}', 'spawned', '', '{"kind":"raised"}', n % 2 = 0, 1, 'value', now(), '2100-01-01'
    FROM generate_series(1, 60) n`);
  const idsOf = async (onlyFailures: boolean) => {
    const ids = [];
    for (let before = null; ids.length === 0 || before; ) {
      const page = await stack.api.function.endedCalls.query({ functionId, onlyFailures, before });
      expect(Object.keys(page.calls[0])).not.toContain("result");
      ids.push(...page.calls.map(({ id }) => id));
      before = page.next;
    }
    return ids.filter((id) => /^c\d\d?$/.test(id)).sort();
  };
  const all = Array.from({ length: 60 }, (_, index) => `c${index + 1}`);
  expect(await idsOf(false)).toEqual(all.toSorted());
  expect(await idsOf(true)).toEqual(all.filter((_, index) => index % 2).sort());
});

test("a project's runtime is no replica, and takes no such shell", async () => {
  const projectId = await stack.newProject();
  await stack.api.terminal.create.mutate({ projectId });
  const { id } = await stack.sandbox(projectId);
  await expect(stack.api.function.stopReplica.mutate({ replicaId: id })).rejects.toThrow("no longer running");
  const opening = stack.api.terminal.openShell.mutate({ sandboxId: id, shellId: "shell-0123456789abcdef" });
  await expect(opening).rejects.toThrow("No replica or sandbox");
});

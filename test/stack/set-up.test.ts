import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../workers/host/commands";
import { isRoot, ownFolder, ownStack } from "../support/fixtures";
import { Tab } from "../support/notebook";
import { inNamespace, NOBODY, stackOfUser } from "../support/other-user";
import { execute, processesWith, warmcellServer } from "../support/programs";
import { Shell } from "../support/shell";
import { ROOT } from "../support/stack";

const startOn = (data, ...flags) =>
  warmcellServer(["start", "--data", data, "--port", "0", "--gateway-port", "0", ...flags]);

function expectOneSentence({ code, stderr }, pattern) {
  expect(stderr).toMatch(pattern);
  expect([code, stderr.trim().split("\n").length]).toEqual([1, 1]);
}

async function expectCleanEnd(stack) {
  const traces = [stack.data, ...stack.sandboxIds()];
  const parts = [stack.part("worker"), stack.part("postgres")];
  await stack.signal("SIGINT");
  // npm does not wait for the server.
  await expect.poll(() => traces.flatMap(processesWith)).toEqual([]);
  expect(parts.filter((part) => part.isRunning())).toEqual([]);
  expect(stack.sandboxIds()).toEqual([]);
  expect(readFileSync("/proc/self/mountinfo", "utf8")).not.toContain(stack.data);
  const cgroups = await execute(["find", "/sys/fs/cgroup", "-name", "warmcell-*"]);
  expect(traces.filter((id) => cgroups.stdout.includes(id))).toEqual([]);
}

describe("one sentence for", () => {
  test.each(["--port", "--gateway-port"])("a taken %s", async (flag) => {
    const taken = createServer();
    await once(taken.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void taken.close());
    const { port } = taken.address();
    expectOneSentence(
      await startOn(ownFolder(), flag, String(port)),
      new RegExp(`^Port ${port} is already in use.* ${flag}\\.`),
    );
  });

  test("a second server on the same data, which does not disturb the first", async () => {
    const stack = await ownStack({ args: ["--warm-pool", "0"] }).start();
    expectOneSentence(await startOn(stack.data), /^Another Warmcell server is already running on /);
    expect((await stack.fetch("/readyz")).status).toBe(200);
  });

  test("a missing Python", async () => {
    expectOneSentence(await startOn(ownFolder(), "--python", "/no/python3"), /is not Python 3.9 or newer/);
  });

  test("data from a newer release", async () => {
    const data = ownFolder();
    writeFileSync(join(data, "format"), "2\n");
    expectOneSentence(await startOn(data), /last used by a newer Warmcell/);
  });
});

test("`npm start` builds nothing twice, listens on loopback, and Ctrl-C saves and leaves nothing behind", async () => {
  const stack = await ownStack({
    command: ["sh", "-c", 'shift; exec npm start -- "$@"', "sh"],
    data: ownFolder(),
  }).start();
  expect(stack.output).not.toMatch(/Installing|Building|Generating/);
  const port = Number(new URL(stack.url).port).toString(16).toUpperCase().padStart(4, "0");
  expect(readFileSync("/proc/net/tcp", "utf8").match(new RegExp(`\\w+(?=:${port} 00000000:0000 0A)`, "g"))).toEqual([
    "0100007F",
  ]);

  const tab = await Tab.inNewProject(stack);
  const [cellId] = await tab.start("print('begun', flush=True); import time; time.sleep(600)");
  (await Shell.open(stack, tab.projectId)).type("trap '' TERM HUP; setsid sleep 600 & sleep 600\n");
  await tab.prints(cellId, "begun");
  await expect.poll(() => stack.warmCount()).toBe(1);
  await expectCleanEnd(stack);
  expect(tab.file().cells[0].outputs[0].text).toEqual(["begun\n"]);

  await stack.start();
  await expect.poll(() => tab.state(cellId).status).toBe("idle");
  expect((await stack.api.project.list.query()).map(({ name }) => name)).toEqual(["Welcome", "Test"]);
});

test("doctor says what the machine can do", async () => {
  const { code, stdout } = await warmcellServer(["doctor", "--data", ownFolder()]);
  expect(stdout).toMatch(
    /Database +embedded.* 18\.[\s\S]*Python +3\.\d+ at [\s\S]*Sandboxes +The oci driver\. Isolated/,
  );
  expect(code).toBe(0);
});

test("a data directory with a long, odd name works, and holds the owner's token for the owner alone", async () => {
  const stack = await ownStack({
    data: join(ownFolder(), `a, b: 'c' "é" #\\ ${"long".repeat(30)}`),
    env: { WARMCELL_OWNER_TOKEN: "" },
  }).start();
  const file = join(stack.data, "secrets/owner-token");
  expect([stack.output.includes(file), statSync(file).mode & 0o777]).toEqual([true, 0o600]);
  const headers = { Authorization: `token ${readFileSync(file, "utf8").trim()}` };
  expect((await stack.fetch("/jupyter/api/kernels", { method: "POST", headers })).status).toBe(201);
  expect(stack.output).toContain("the oci driver");
});

test("DATABASE_URL is used instead of the embedded database, and the worker can be run apart", async () => {
  const provider = await ownStack({ args: ["--warm-pool", "0"] }).start();
  const host = join(provider.data, "postgres/18");
  const db = new pg.Client({ host, port: 5432, user: "warmcell", database: "postgres" });
  await db.connect();
  await db.query("CREATE DATABASE elsewhere").finally(() => db.end());

  const stack = ownStack({
    args: ["--no-worker"],
    env: { DATABASE_URL: `postgresql://warmcell@/elsewhere?host=${host}` },
  });
  const worker = warmcellServer(["worker", "--data", stack.data, "--gateway-port", "0"], { WORKER_OF: stack.data });
  await stack.start();
  expect(await (await Tab.inNewProject(stack)).run("1 + 1")).toBe("2");
  expect([stack.part("postgres"), stack.part("worker")]).toEqual([null, null]);
  for (const pid of processesWith(`WORKER_OF=${stack.data}`)) process.kill(Number(pid), "SIGTERM");
  expect((await worker).code).toBe(0);
});

// These take root to arrange, each in a mount namespace of its own.
describe.runIf(isRoot)("on other machines", () => {
  test.each([
    ["root", 0],
    ["an ordinary user", NOBODY],
  ])("as %s, from a checkout under a 0700 home", async (_, uid) => {
    const { stack, home } = await stackOfUser(uid);
    const tab = await Tab.inNewProject(stack);
    expect(await tab.run(`import os, sklearn; open("made", "w").close(); os.path.exists("${home}")`)).toBe("False");
    const { sandbox, pool } = await stack.api.runtime.status.query({ projectId: tab.projectId });
    expect(sandbox.unenforced).toEqual(uid === 0 ? [] : ["cpu", "memoryMiB", "processes"]);
    expect(pool.notices.some((notice) => notice.includes("limits are not enforced"))).toBe(uid !== 0);
    await expectCleanEnd(stack);
  });

  test("where mounts are shared, as under systemd, the host keeps every one of them", async () => {
    const folder = ownFolder();
    const command = inNamespace(`mount --make-rshared /; cat /proc/self/mounts > ${folder}/before
      "${process.execPath}" "${ROOT}/dist/main.js" doctor --data ${folder}/data; cat /proc/self/mounts > ${folder}/after`);
    expect((await execute(command)).stdout).toContain("with a network");
    expect(readFileSync(join(folder, "after"), "utf8")).toBe(readFileSync(join(folder, "before"), "utf8"));
  });

  test("without runc and with --no-install, it names the command and goes on without isolation", async () => {
    const command = inNamespace(
      `mount --bind /dev/null ${findProgram("runc")}; exec "${process.execPath}" dist/main.js "$@"`,
    );
    const stack = await ownStack({ command, args: ["--no-install"] }).start();
    expect(stack.output).toMatch(/not isolated[\s\S]*runc is not installed \(.* runc\)/);
    const tab = await Tab.inNewProject(stack);
    expect(await tab.run("import os; os.getcwd()")).toBe(`'${stack.projectPath(tab.projectId)}'`);
    await expectCleanEnd(stack);
  });
});

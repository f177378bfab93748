import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { HostProcess } from "../../workers/host/processes";
import { ownStack } from "../support/fixtures";
import { code, notebookJson, numberedLines } from "../support/ipynb";
import { Tab } from "../support/notebook";
import { processesWith } from "../support/programs";
import { Shell } from "../support/shell";

/** Prints numbered lines until a file named "stop" appears, and then how many. */
const COUNT_UNTIL_STOPPED = `import os, time
runs = globals().get("runs", 0) + 1
printed = 0
while not os.path.exists("stop"):
    print(printed, flush=True)
    printed += 1
    time.sleep(0.002)`;

describe.each(["oci", "process"])("with the %s driver", (driver) => {
  test("every line arrives once when the server, the worker, the database and then all are killed", async () => {
    const stack = await ownStack({ args: ["--driver", driver] }).start();
    const tab = await Tab.inNewProject(stack);
    const [printing, queued] = await tab.start(COUNT_UNTIL_STOPPED, "print(runs, printed)");
    const sandboxId = (await stack.api.runtime.start.mutate({ projectId: tab.projectId })).id;
    const seen = () => Number(tab.text(printing).trimEnd().split("\n").at(-1));
    const goesOn = async () => {
      const before = seen();
      await expect.poll(seen).toBeGreaterThan(before + 300);
    };
    await goesOn();

    const worker = stack.part("worker");
    await stack.signal("SIGKILL");
    await sleep(500);
    await stack.start();
    expect(stack.part("worker").pid).toBe(worker.pid);
    await goesOn();

    await worker.end("SIGKILL");
    await expect.poll(() => stack.part("worker").isRunning()).toBe(true);
    await goesOn();

    await stack.part("postgres").end("SIGKILL");
    await expect.poll(async () => (await stack.fetch("/readyz")).status).toBe(200);
    await goesOn();

    await Promise.all([
      stack.signal("SIGKILL"),
      stack.part("worker").end("SIGKILL"),
      stack.part("postgres").end("SIGKILL"),
    ]);
    await stack.start();
    await goesOn();

    writeFileSync(stack.projectPath(tab.projectId, "stop"), "");
    await tab.finished(queued);
    const [runs, printed] = tab.text(queued).split(" ").map(Number);
    expect(runs).toBe(1);
    expect(await tab.wholeText(printing)).toBe(numberedLines(printed));
    await tab.act("save");
    expect(tab.file().cells[0].outputs[0].text.join("")).toBe(numberedLines(printed));
    expect((await stack.sandbox(tab.projectId))?.id).toBe(sandboxId);
  });

  test("the next start adopts a running sandbox with its terminal, and removes orphans", async () => {
    const stack = await ownStack({ args: ["--driver", driver] }).start();
    const projectId = await stack.newProject();
    const shell = await Shell.open(stack, projectId);
    shell.type("kept=yes; echo before-$kept\n");
    await shell.shows("before-yes");
    const adopted = (await stack.sandbox(projectId))?.id;
    await expect.poll(() => stack.warmCount()).toBe(1);
    const [orphan] = stack.sandboxIds().filter((id) => id !== adopted);
    expect(processesWith(orphan)).not.toEqual([]);

    await Promise.all([stack.signal("SIGKILL"), stack.part("worker").end("SIGKILL")]);
    await stack.start();
    expect(stack.sandboxIds()).not.toContain(orphan);
    expect(processesWith(orphan)).toEqual([]);
    const again = await Shell.attach(stack, projectId, shell.terminalId);
    await again.shows("before-yes");
    again.type("echo after-$kept\n");
    await again.shows("after-yes");
  });
});

test("a queue of short cells runs each exactly once across a crash", async () => {
  const stack = await ownStack({ args: ["--warm-pool", "0"] }).start();
  const tab = await Tab.inNewProject(stack);
  await tab.run("import time; ran = []");
  const cells = await tab.start(
    ...Array.from({ length: 200 }, (_, index) => `ran.append(${index}); time.sleep(0.01); print(${index})`),
  );
  await tab.finished(cells[40]);
  await stack.signal("SIGKILL");
  await stack.start();
  await tab.finished(cells[199]);
  expect(cells.map((id) => tab.text(id)).join("")).toBe(numberedLines(200));
  expect(await tab.run("ran == list(range(200))")).toBe("True");
});

test("a kernel is paused, and nothing dropped, when more is printed than can be held for an absent server", async () => {
  const stack = await ownStack({ args: ["--warm-pool", "0"] }).start();
  const tab = await Tab.inNewProject(stack);
  const [cellId] = await tab.start(`import os, time
print("ready", flush=True)
while not os.path.exists("go"): time.sleep(0.01)
for i in range(800):
    if os.path.exists("stop"): break
    print(f"{i:>99999}", flush=True); open("progress", "a").write("."); time.sleep(0.002)`);
  await tab.prints(cellId, "ready");
  const { id } = await stack.sandbox(tab.projectId);
  await stack.signal("SIGKILL");
  writeFileSync(stack.projectPath(tab.projectId, "go"), "");
  const progress = () => statSync(stack.projectPath(tab.projectId, "progress"), { throwIfNoEntry: false })?.size ?? 0;
  await expect.poll(progress).toBeGreaterThan(300);
  const isStopped = (pid) => /\) T /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  await expect.poll(() => processesWith(id).some(isStopped)).toBe(true);
  expect(progress()).toBeLessThan(600);

  writeFileSync(stack.projectPath(tab.projectId, "stop"), "");
  await stack.start();
  await tab.finished(cellId);
  expect((await tab.wholeText(cellId)).replaceAll(" ", "")).toBe(`ready\n${numberedLines(progress())}`);
});

test("a sandbox that died while the server was away is reported, and the next run starts another", async () => {
  const stack = await ownStack().start();
  const tab = await Tab.inNewProject(stack);
  const [cellId] = await tab.start("print('begun', flush=True); import time; time.sleep(600)");
  await tab.prints(cellId, "begun");
  await tab.act("save");
  // By the time the pool has filled again, the runtime is in the server's history.
  await expect.poll(() => stack.warmCount()).toBe(1);
  const { id } = await stack.sandbox(tab.projectId);
  await Promise.all([stack.signal("SIGKILL"), stack.part("worker").end("SIGKILL")]);
  process.kill(Number(readFileSync(join(stack.data, "sandboxes", id, "init.pid"), "utf8")), "SIGKILL");
  await stack.start();
  await tab.finished(cellId);
  expect(tab.text(cellId)).toBe("begun\nRuntimeStopped: The runtime was lost. It ended while the server was away.");
  await expect.poll(async () => (await stack.sandbox(tab.projectId))?.stop?.reason).toBe("lost");
  expect(await tab.run("1 + 1")).toBe("2");
});

test("scenario 11: a server killed in the middle of a save leaves the file whole, and keeps the edit", async () => {
  const stack = await ownStack({ args: ["--warm-pool", "0"] }).start();
  const image = (index) => ({
    output_type: "display_data",
    metadata: {},
    data: { "image/png": String(index).repeat(2_000_000) },
  });
  const original = notebookJson(
    Array.from({ length: 10 }, (_, index) => code("x", `c${index}`, { outputs: [image(index)] })),
  );
  const tab = await Tab.inNewProject(stack, undefined, original);
  // The server and the worker take turns, so the save moves by a socket's buffer at a time and cannot end unseen.
  const [server, worker] = [HostProcess.of(stack.process.pid), stack.part("worker")];
  const turnOf = async (part) => {
    part.signal("SIGCONT");
    await sleep(10);
    part.signal("SIGSTOP");
  };
  const uploadsAfterTurns = async () => {
    await turnOf(server);
    await turnOf(worker);
    return readdirSync(join(stack.data, "uploads"));
  };
  try {
    worker.signal("SIGSTOP");
    await tab.edit((document) => document.setSource("c0", "edited"));
    await expect.poll(uploadsAfterTurns, { interval: 1, timeout: 60_000 }).not.toEqual([]);
  } finally {
    await stack.signal("SIGKILL");
    worker.signal("SIGCONT");
  }
  expect(readFileSync(stack.projectPath(tab.projectId, "test.ipynb"), "utf8") === original).toBe(true);

  await stack.start();
  await expect.poll(() => tab.file().cells[0].source, { interval: 300 }).toEqual(["edited"]);
  expect(tab.file().cells[9].outputs[0].data["image/png"]).toHaveLength(2_000_000);
  expect(readdirSync(stack.projectPath(tab.projectId))).toEqual(["test.ipynb"]);
  expect(existsSync(join(stack.data, "uploads")) && readdirSync(join(stack.data, "uploads"))).toEqual([]);
});

import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { sharedStack } from "../support/fixtures";
import { Tab } from "../support/notebook";
import { processesWith } from "../support/programs";
import { Shell } from "../support/shell";

const stack = sharedStack();

const stopped = async (projectId) => {
  await expect.poll(async () => (await stack.sandbox(projectId))?.state).toBe("stopped");
  return stack.sandbox(projectId);
};
const start = (projectId) => stack.api.runtime.start.mutate({ projectId });
const idleAfter = (idleTimeoutSeconds, projectId) =>
  stack.api.runtime.configure.mutate({ projectId, settings: { idleTimeoutSeconds } });
const phaseNames = ({ phases }) => phases.map(({ name }) => name);

describe("the warm pool", () => {
  test("gives a sandbox to one project, never takes it back, and fills again", async () => {
    await expect.poll(() => stack.warmCount()).toBe(1);
    const [warm] = stack.sandboxIds();
    const first = await Tab.inNewProject(stack);
    expect(await first.run("open('/tmp/used', 'w').close()\n!ls")).toBe("test.ipynb\n");
    const claimed = await stack.sandbox(first.projectId);
    expect([claimed?.id, phaseNames(claimed)]).toEqual([warm, ["claim", "files"]]);

    await stack.api.runtime.stop.mutate({ projectId: first.projectId });
    expect(processesWith(warm)).toEqual([]);
    await expect.poll(() => stack.warmCount()).toBe(1);
    expect(stack.sandboxIds()).not.toContain(warm);
    const second = await Tab.inNewProject(stack);
    expect(await second.run("import os; os.path.exists('/tmp/used')")).toBe("False");
  });

  test("starts at the same time share one runtime", async () => {
    const projectId = await stack.newProject({ resources: { memoryMiB: 777 } });
    const started = await Promise.all([start(projectId), start(projectId), start(projectId)]);
    expect(new Set(started.map(({ id }) => id)).size).toBe(1);
    expect(phaseNames(started[0])).toEqual(["container", "files"]);
  });
});

describe("start-up", () => {
  test("the script runs in the project, and TCP, HTTP and exec probes wait for what it started", async () => {
    const tab = await Tab.inNewProject(stack, {
      startupScript: "touch began\r\n(sleep 1; touch late; python -m http.server 8000) &\r\n",
      probes: [
        { kind: "tcp", port: 8000 },
        { kind: "http", port: 8000, path: "/late" },
        { kind: "exec", command: "test -e late" },
      ],
    });
    expect(await tab.run("import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/began').status")).toBe(
      "200",
    );
    const { phases } = await stack.sandbox(tab.projectId);
    expect(phaseNames({ phases }).slice(1)).toEqual(["files", "script", "probes"]);
    expect(phases.at(-1).endedAt - phases.at(-2).startedAt).toBeGreaterThanOrEqual(1_000);
  });

  test("the first kernel has what the script set up, also from the warm pool", async () => {
    await expect.poll(() => stack.warmCount()).toBe(1);
    const folder = "~/.ipython/profile_default/startup";
    const tab = await Tab.inNewProject(stack, { startupScript: `mkdir -p ${folder}; echo ready=1 > ${folder}/a.py` });
    expect(await tab.run("ready")).toBe("1");
  });

  test("a failing script shows its code and log, on the runtime and in the cell", async () => {
    const tab = await Tab.inNewProject(stack, {
      startupScript: "echo fetching; echo broken >&2; (exit 3); echo unreachable",
    });
    const [cellId, behind] = await tab.start("1", "2");
    expect((await tab.finished(cellId)).outputs[0].traceback.join("\n")).toMatch(
      /script exited with code 3\.\nfetching\nbroken$/,
    );
    expect(tab.state(behind).outcome).toBe("cancelled");
    expect((await stopped(tab.projectId))?.stop).toMatchObject({ reason: "exit", log: "fetching\nbroken\n" });
  });

  test.each([
    [{ kind: "tcp", port: 8001 }, "Nothing is listening on port 8001."],
    [{ kind: "http", port: 8000, path: "/missing" }, "The answer had status 404."],
    [{ kind: "exec", command: "echo not yet; false" }, "not yet\n\nThe command exited with 1."],
    [{ kind: "exec", command: "sleep 600" }, "The command did not finish."],
  ])("a probe that never passes says why: %j", async (probe, log) => {
    const startupScript =
      "python -m http.server 8000 >/dev/null 2>&1 & until (: </dev/tcp/127.0.0.1/8000) 2>/dev/null; do sleep 0.1; done";
    const projectId = await stack.newProject({ startupScript, probes: [{ ...probe, timeoutSeconds: 1.5 }] });
    await expect(start(projectId)).rejects.toThrow(/did not become ready in time.*did not pass in 1.5 s/);
    expect((await stopped(projectId))?.stop).toMatchObject({ reason: "probe-timeout", log });
  });

  test("a start can be stopped", async () => {
    const projectId = await stack.newProject({ startupScript: "sleep 600" });
    const starting = start(projectId).catch((error) => error.message);
    await expect.poll(async () => (await stack.sandbox(projectId))?.phases.at(-1)?.name).toBe("script");
    await stack.api.runtime.stop.mutate({ projectId });
    expect(await starting).toBe("The runtime was stopped.");
  });

  test("settings have their defaults, and bad ones are refused in words", async () => {
    const projectId = await stack.newProject({ probes: [{ kind: "tcp", port: 1 }] });
    expect((await stack.api.project.get.query({ projectId })).settings).toMatchObject({
      idleTimeoutSeconds: 600,
      maxLifetimeSeconds: null,
      probes: [{ intervalMs: 100, timeoutSeconds: 300 }],
    });
    const configure = (settings) => stack.api.runtime.configure.mutate({ projectId, settings });
    await expect(configure({ resources: { cpu: 100_000 } })).rejects.toThrow(/This machine has only \d+ cores/);
    await expect(configure({ resources: { memoryMiB: 1 } })).rejects.toThrow("at least 128 MiB");
    await expect(configure({ idleTimeout: 5 })).rejects.toThrow('Unrecognized key: "idleTimeout"');
  });
});

describe("timeouts", () => {
  test("scenario 2: a long silent cell finishes with no tab open, and the idle clock starts afterwards", async () => {
    const first = await Tab.inNewProject(stack, { idleTimeoutSeconds: 2 });
    const [cellId] = await first.start("import time; time.sleep(5)\ntime.time() * 1000");
    first.close();
    const { stop, stoppedAt } = await stopped(first.projectId);
    const tab = await Tab.open(stack, first.projectId);
    expect([stop.reason, tab.state(cellId).outcome]).toEqual(["idle", "ok"]);
    expect(stoppedAt - Number(tab.text(cellId))).toBeGreaterThanOrEqual(2_000);
  });

  test("scenario 2: so does a job in a terminal, however it is started", async () => {
    const jobs = [
      "sleep 5; touch done",
      "(sleep 5; touch done) &",
      "while ((SECONDS < 5)); do :; done; touch done",
      "setsid -f sh -c 'sleep 5; touch done'",
      "nohup sh -c 'sleep 5; touch done' & sleep 0.5; exit",
      "touch done; bash",
    ];
    // Each has a runtime of its own, and all are up before any clock runs.
    const shells = await Promise.all(jobs.map(async () => Shell.open(stack, await stack.newProject())));
    for (const [index, shell] of shells.entries()) {
      shell.type(`SECONDS=0; ${jobs[index]}\n`);
      await idleAfter(2, shell.projectId);
      shell.socket.close();
    }
    for (const [index, { projectId }] of shells.entries()) {
      expect((await stopped(projectId))?.stop?.reason, jobs[index]).toBe("idle");
      expect(existsSync(stack.projectPath(projectId, "done")), jobs[index]).toBe(true);
    }
  });

  test("an open tab and an open terminal are not activity, and the next run starts a runtime by itself", async () => {
    const tab = await Tab.inNewProject(stack);
    const shell = await Shell.open(stack, tab.projectId);
    await idleAfter(2, tab.projectId);
    const first = await stopped(tab.projectId);
    expect(first?.stop?.reason).toBe("idle");
    await expect.poll(() => shell.hasEnded).toBe(true);
    expect(await tab.run("1 + 1")).toBe("2");
    expect((await stack.sandbox(tab.projectId))?.id).not.toBe(first?.id);
  });

  test("typing, and asking to keep it, put the stop off", async () => {
    const projectId = await stack.newProject({ idleTimeoutSeconds: 60 });
    const shell = await Shell.open(stack, projectId);
    const idleAt = async () => (await stack.sandbox(projectId))?.idleAt ?? 0;
    for (const act of [() => shell.type("x"), () => stack.api.runtime.keep.mutate({ projectId })]) {
      await sleep(1_500);
      const now = Date.now();
      expect(await idleAt()).toBeLessThan(now + 60_000);
      await act();
      await expect.poll(idleAt).toBeGreaterThanOrEqual(now + 60_000);
    }
  });

  test("the maximum lifetime stops even a running cell, and applies to a runtime that is already up", async () => {
    const tab = await Tab.inNewProject(stack);
    const [cellId] = await tab.start("print('begun', flush=True); import time; time.sleep(600)");
    await tab.prints(cellId, "begun");
    await stack.api.runtime.configure.mutate({ projectId: tab.projectId, settings: { maxLifetimeSeconds: 1 } });
    await tab.finished(cellId);
    expect(tab.text(cellId)).toBe("begun\nRuntimeStopped: The runtime reached its maximum lifetime.");
  });
});

test("a sandbox that talks nonsense to the worker harms no other", async () => {
  const [rude, other] = [await Tab.inNewProject(stack), await Tab.inNewProject(stack)];
  await other.run("x = 1");
  const worker = stack.part("worker");
  const outcome = await rude.run(`import contextlib, os, socket
for _ in range(50):
    with socket.socket(socket.AF_UNIX) as link, contextlib.suppress(OSError):
        link.connect("/run/warmcell/agent.sock")
        link.sendall(os.urandom(10_000))
"done"`);
  expect([outcome, await other.run("x"), worker.isRunning()]).toEqual(["'done'", "1", true]);
});

test("removing a project stops its runtime and deletes its files", async () => {
  const tab = await Tab.inNewProject(stack);
  await tab.run("!mkdir -p locked/in && chmod 0 locked");
  const { id } = await stack.sandbox(tab.projectId);
  await stack.api.project.remove.mutate({ projectId: tab.projectId });
  expect([existsSync(stack.projectPath(tab.projectId)), processesWith(id)]).toEqual([false, []]);
  await expect(tab.act("save")).rejects.toThrow("no longer open");
});

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isRoot, ownStack, sharedStack } from "../support/fixtures";
import { notebookJson } from "../support/ipynb";
import { Tab } from "../support/notebook";
import { processesWith } from "../support/programs";
import { Shell } from "../support/shell";

const stack = sharedStack();

const sleep = ({ stack, projectId }: Tab) => stack.api.runtime.sleep.mutate({ projectId });
const kernelOf = (tab: Tab) => expect.poll(() => tab.status?.kernel);
const savedIn = ({ stack, projectId }: Tab) =>
  readdirSync(join(stack.data, "kept", projectId, "state")).filter((name) => !name.includes("."));

const MAKE_WHEEL = `import zipfile
with zipfile.ZipFile("tiny-1.0-py3-none-any.whl", "w") as wheel:
    wheel.writestr("tiny.py", "def main(): print('tiny runs')")
    for name, text in dict(METADATA="Metadata-Version: 2.1\\nName: tiny\\nVersion: 1.0", RECORD="",
                           WHEEL="Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any").items():
        wheel.writestr("tiny-1.0.dist-info/" + name, text)
    wheel.writestr("tiny-1.0.dist-info/entry_points.txt", "[console_scripts]\\ntiny = tiny:main")
%pip install -q --no-index tiny-1.0-py3-none-any.whl`;

test("an idle runtime sleeps, and the next run carries on in a warm sandbox, in each notebook", async () => {
  const tab = await Tab.inNewProject(stack);
  const { projectId } = tab;
  await stack.upload(projectId, "other.ipynb", notebookJson([]));
  const other = await Tab.open(stack, projectId, "other.ipynb");
  await other.run("data = 'the other one'");
  await tab.run(`import numpy as np, pandas as pd
from sklearn.linear_model import LinearRegression
data = np.arange(6.0).reshape(3, 2)
frame, both = pd.DataFrame(data), [data, data]
model = LinearRegression().fit(data, [1, 2, 3])
class Counter:
    def next(self): return offset + 1
offset, counter = 1, Counter()
numbers = (n for n in range(3))`);
  const shell = await Shell.open(stack, projectId);
  shell.type("echo remembered\r");
  await shell.shows("\nremembered");
  const { id } = await stack.sandbox(projectId);

  await stack.api.runtime.configure.mutate({ projectId, settings: { idleTimeoutSeconds: 1 } });
  await expect.poll(() => tab.status?.kept?.lost.map(({ name }) => name)).toEqual(["numbers"]);
  expect([tab.status?.kernel, tab.status?.kept?.lost[0].reason]).toEqual([
    "asleep",
    expect.stringContaining("generator"),
  ]);
  expect(await stack.sandbox(projectId)).toMatchObject({ state: "stopped", stop: { reason: "idle", sleeps: true } });
  expect(processesWith(id)).toEqual([]);

  await stack.api.runtime.configure.mutate({ projectId, settings: {} });
  await expect.poll(() => stack.warmCount()).toBe(1);
  const [woken] = await tab.start(
    "offset = 41\nprint(counter.next(), both[0] is both[1] is data, frame.shape, model.predict([[6, 7]]).round(), np.pi > 3)",
  );
  expect((await tab.finished(woken)).executionCount).toBe(2);
  expect(tab.text(woken)).toBe("42 True (3, 2) [4.] True\n");
  expect((await stack.sandbox(projectId)).phases[0].name).toBe("claim");
  expect([tab.status?.kept?.lostCount, other.status?.kernel]).toEqual([1, "asleep"]);
  expect(await other.run("data")).toBe("'the other one'");
  expect(savedIn(tab)).toEqual([]);
  const next = await Shell.open(stack, projectId);
  next.type("history\r");
  await next.shows("echo remembered");
});

test.each(["oci", "process"])(
  "scenario 19, under %s: a package outlasts a stop and a change of hardware, until a reset",
  async (driver) => {
    const own = driver === "oci" ? stack : await ownStack({ args: ["--driver", driver, "--warm-pool", "0"] }).start();
    const tab = await Tab.inNewProject(own);
    const { projectId } = tab;
    await tab.run(`${MAKE_WHEEL}\n!echo kept > ~/note\nbefore = 1`);
    await own.api.runtime.stop.mutate({ projectId });
    await kernelOf(tab).toBe("none");
    expect(await tab.run("import tiny\nafter = 2\n!tiny; cat ~/note\n'before' in dir()")).toBe(
      "tiny runs\nkept\nFalse",
    );

    await own.api.runtime.changeHardware.mutate({ projectId, gpu: [], resources: { memoryMiB: 700 } });
    await kernelOf(tab).toBe("asleep");
    expect(await tab.run("tiny.main(); after")).toBe("tiny runs\n2");
    expect((await own.sandbox(projectId)).resources.memoryMiB).toBe(700);

    await sleep(tab);
    await own.api.runtime.reset.mutate({ projectId });
    await kernelOf(tab).toBe("none");
    expect(await tab.run("import tiny")).toContain("ModuleNotFoundError");
    await own.api.project.remove.mutate({ projectId });
    expect(existsSync(join(own.data, "kept", projectId))).toBe(false);
  },
);

test("a volume's mount point is not a change to keep", async () => {
  const { id: volumeId } = await stack.api.volume.create.mutate({ name: "data" });
  const projectId = await stack.newProject({ volumes: [{ volumeId, path: "/mnt/deep/data" }] });
  await stack.api.runtime.start.mutate({ projectId });
  await stack.api.runtime.stop.mutate({ projectId });
  expect(readdirSync(join(stack.data, "kept", projectId))).toEqual(["state"]);
});

test("scenario 20: the memory that a failed call held is free for the next cell", async () => {
  const tab = await Tab.inNewProject(stack);
  const failing = `import numpy as np, weakref
def train():
    global seen
    tensor = np.ones(10**7); seen = weakref.ref(tensor)
    try: 1 / 0
    except Exception as error: raise RuntimeError("out of memory") from error
train()`;
  expect(await tab.run(failing)).toBe("RuntimeError: out of memory");
  expect(await tab.run("seen() is None")).toBe("True");
});

test("a running cell is interrupted at the lifetime, the size cap spares the rest, and a restart drops it all", async () => {
  const tab = await Tab.inNewProject(stack, { keptVariablesMiB: 1 });
  const [running] = await tab.start("import time\nhuge, step = bytes(5_000_000), 7\nprint('begun'); time.sleep(600)");
  await tab.prints(running, "begun");
  const limitLifetime = (maxLifetimeSeconds) =>
    stack.api.runtime.configure.mutate({
      projectId: tab.projectId,
      settings: { keptVariablesMiB: 1, maxLifetimeSeconds },
    });
  await limitLifetime(1);
  await tab.prints(running, "maximum lifetime");
  await limitLifetime(null);
  expect(await tab.run("step")).toBe("7");
  expect(tab.status?.kept?.lost).toEqual([{ name: "huge", reason: expect.stringContaining("1 MiB") }]);

  await sleep(tab);
  expect(savedIn(tab)).toEqual([tab.notebookId]);
  await tab.act("restart");
  expect(savedIn(tab)).toEqual([]);
  expect(await tab.run("step")).toContain("NameError");
  expect(tab.status?.kept).toBeNull();
});

test.runIf(isRoot)("variables that do not fit smaller hardware stay saved for larger", async () => {
  const tab = await Tab.inNewProject(stack);
  const move = (memoryMiB) =>
    stack.api.runtime.changeHardware.mutate({ projectId: tab.projectId, gpu: [], resources: { memoryMiB } });
  await tab.run("import numpy as np; large, small = np.ones(300 * 2**20, 'u1'), 1");
  await move(256);
  expect(await tab.run("large.size")).toMatch(/^OutOfMemory.*256 MiB.*still saved/);
  await move(1024);
  expect(await tab.run("int(large.sum()) >> 20")).toBe("300");

  await move(256);
  expect(await tab.run("small")).toMatch(/^OutOfMemory/);
  expect(await tab.run("small")).toBe("1");
  expect(tab.status?.kept?.lost.map(({ name }) => name)).toEqual(["large"]);
});

test("a sleep outlasts a crash of the worker in its middle, and a restart of the server after it", async () => {
  const own = await ownStack({ args: ["--warm-pool", "0"] }).start();
  const tab = await Tab.inNewProject(own);
  await tab.run(`import os, time
class Slow:
    def __getstate__(self):
        open("saving", "w").close()
        while not os.path.exists("go"): time.sleep(0.05)
        return {"value": 42}
slow = Slow()`);
  await own.upload(tab.projectId, "deleted.ipynb", notebookJson([]));
  await (await Tab.open(own, tab.projectId, "deleted.ipynb")).run("stale = 1");
  const sleeping = sleep(tab).catch(() => {});
  await expect.poll(() => existsSync(own.projectPath(tab.projectId, "saving"))).toBe(true);
  await own.part("worker").end();
  await sleeping;
  await own.upload(tab.projectId, "go", "");
  await expect.poll(async () => (await own.sandbox(tab.projectId)).state).toBe("stopped");

  await own.signal("SIGINT");
  await own.start();
  await own.api.files.trash.mutate({ projectId: tab.projectId, path: "deleted.ipynb" });
  expect(savedIn(tab)).toEqual([tab.notebookId]);
  const again = await Tab.open(own, tab.projectId);
  expect(again.status?.kernel).toBe("asleep");
  expect(await again.run("slow.value")).toBe("42");
});

test("a sleep in the middle of a wake loses nothing", async () => {
  const tab = await Tab.inNewProject(stack);
  const { projectId } = tab;
  await stack.upload(projectId, "other.ipynb", notebookJson([]));
  const other = await Tab.open(stack, projectId, "other.ipynb");
  const waiting = `import os, time
def meet(own, awaited):
    open(own, "w").close()
    while not os.path.exists(awaited): time.sleep(0.02)`;
  await tab.run(`${waiting}
class LoadsSlowly:
    def __setstate__(self, state): meet("loading", "saving"); self.value = 42
slow = LoadsSlowly(); slow.value = 0`);
  await sleep(tab);
  // Its save keeps the runtime up until the first notebook has loaded.
  await other.run(`${waiting}
class SavesSlowly:
    def __getstate__(self): meet("saving", "loading"); time.sleep(0.4)
slow = SavesSlowly()`);
  await tab.start("slow.value");
  await expect.poll(() => existsSync(stack.projectPath(projectId, "loading"))).toBe(true);
  await sleep(tab);
  expect(await tab.run("slow.value")).toBe("42");
});

test("hardware is not changed under a cell that cannot be interrupted, and is once it can", async () => {
  const tab = await Tab.inNewProject(stack);
  const { projectId } = tab;
  const move = () => stack.api.runtime.changeHardware.mutate({ projectId, gpu: [], resources: { memoryMiB: 700 } });
  const [stubborn] = await tab.start(`import time
interrupts = 0
while interrupts < 2:
    try: print("waiting", flush=True); time.sleep(600)
    except KeyboardInterrupt: interrupts += 1`);
  await tab.prints(stubborn, "waiting");
  await expect(move()).rejects.toThrow("A cell in test.ipynb has not reacted to the interrupt");
  expect((await stack.api.project.get.query({ projectId })).settings.resources).toEqual({});
  await move();
  expect(await tab.run("interrupts")).toBe("2");
});

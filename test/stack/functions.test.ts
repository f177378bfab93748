import { expect, test } from "vitest";
import { ownStack, sharedStack } from "../support/fixtures";
import { Tab } from "../support/notebook";
import { Program, sdkScript } from "../support/python";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

test.each(["functions.py", "classes.py", "deployed.py", "names.py"])(
  "%s passes, and leaves no sandbox",
  async (name) => {
    await sdkScript(stack, name).output();
    expect(stack.sandboxIds()).toEqual([]);
  },
);

const DEFINITIONS = `import warmcell as modal
app = modal.App()
factor = 3

@app.function()
def scale(x):
    import shapes
    print("scaling", x)
    return shapes.SIDES * factor * x

@app.cls()
class Twice:
    @modal.method()
    def run(self, x):
        return scale.remote(x) + scale.local(x)`;

test("a cell's functions run with no set-up, also after a sleep, and print under the cell that calls them", async () => {
  const tab = await Tab.inNewProject(stack);
  await stack.upload(tab.projectId, "shapes.py", "SIDES = 4");
  expect(await tab.run(DEFINITIONS)).toBe("");
  expect(await tab.run("with app.run(): print(scale.remote(1))")).toBe("scaling 1\n12\n");
  await stack.api.runtime.sleep.mutate({ projectId: tab.projectId });
  expect(await tab.run("factor = 1\nasync with app.run.aio(): print(await Twice().run.remote.aio(2))")).toBe(
    "scaling 2\nscaling 2\n16\n",
  );

  const asks = (procedure: string) =>
    tab.run(`from warmcell._client import Client\nClient.from_environment().query("${procedure}")`);
  expect(await asks("project.list")).toContain("NotFoundError");
  expect(
    await tab.run(`Client.from_environment().request("GET", "/api/projects/${tab.projectId}/files/shapes.py")`),
  ).toContain("NotFoundError");
  expect(await tab.run("import os\nprint([name for name in os.environ if 'TOKEN' in name])")).toBe("[]\n");
});

const HANDLES = `import warmcell as modal
app = modal.App("handles")
double = app.function(name="double")(lambda x: 2 * x)
app.deploy()
call, found, remote = double.spawn(1), modal.Function.from_name("handles", "double"), double.remote
queue, volume = (kind.from_name("kept", create_if_missing=True).hydrate() for kind in (modal.Queue, modal.Volume))
queue.put("item")
sandbox = modal.Sandbox.create(app=app)`;

test("handles in a notebook's variables work after a sleep", async () => {
  const tab = await Tab.inNewProject(stack);
  expect(await tab.run(HANDLES)).toBe("");
  await stack.api.runtime.sleep.mutate({ projectId: tab.projectId });
  const uses = "call.get(), found.remote(2), remote(3), queue.get(), volume.listdir('/'), sandbox.exec('true').wait()";
  expect(await tab.run(`print(${uses})\napp.stop()`)).toBe("2 4 6 item [] 0\n");
  await stack.api.runtime.stop.mutate({ projectId: tab.projectId });
});

test("an exit handler can use the SDK after the SDK's own has run", async () => {
  const script = `import atexit, warmcell
atexit.register(lambda: print(queue.get()))
queue = warmcell.Queue.from_name("at-exit", create_if_missing=True)
queue.put("last")`;
  expect(await new Program(stack, ["-c", script]).output()).toBe("last\n");
});

const LEAVES = `import os, sys, time, warmcell
app = warmcell.App()
nap = app.function(name="nap")(lambda seconds: time.sleep(seconds) or "rested")
block = app.run(detach=sys.argv[1] == "detach")
block.__enter__()
print(nap.spawn(float(sys.argv[2])).object_id)`;

test("a temporary app ends with its program, unless it is detached and has work", async () => {
  const get = (id: string) => `import warmcell; print(warmcell.FunctionCall.from_id("${id.trim()}").get())`;
  const attached = new Program(stack, ["-c", get(await new Program(stack, ["-c", LEAVES, "stay", "600"]).output())]);
  expect(await attached.ended).toBe(1);
  expect(attached.stderr).toContain("its app has stopped");

  const detached = await new Program(stack, ["-c", LEAVES, "detach", "0.5"]).output();
  expect(await new Program(stack, ["-c", get(detached)]).output()).toBe("rested\n");
  await expect.poll(() => stack.sandboxIds()).toEqual([]);
});

test("without containers a function runs in a home of its own, and cannot be promised a blocked network", async () => {
  const own = await ownStack({ args: ["--driver", "process", "--warm-pool", "0"] }).start();
  const script = `import os, sys, warmcell
app = warmcell.App()
where = app.function(name="where", block_network=len(sys.argv) > 1)(lambda: os.getcwd())
with app.run(): print(where.remote())`;
  expect(await new Program(own, ["-c", script]).output()).toContain(own.data);
  const blocked = new Program(own, ["-c", script, "blocked"]);
  expect(await blocked.ended).toBe(1);
  expect(blocked.stderr).toContain("only in containers");
});

const RECURSIVE = `import os, warmcell
app = warmcell.App()
@app.function(cpu=len(os.sched_getaffinity(0)))
def depth(n):
    return n and 1 + depth.remote(n - 1)
with app.run():
    print(depth.remote(1))`;

test("a function that has all the cores can still call itself", async () => {
  expect(await new Program(stack, ["-c", RECURSIVE]).output()).toBe("1\n");
});

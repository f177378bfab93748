import { afterAll, describe, expect, test } from "vitest";
import { removeTree } from "../../workers/host/commands";
import { isRoot, sharedStack } from "../support/fixtures";
import { GpuMachine, T4 } from "../support/gpus";
import { processesWith } from "../support/programs";
import { Program } from "../support/python";
import { scratchFolder } from "../support/stack";

const machine = new GpuMachine(scratchFolder(), [{ ...T4, minor: 0 }]);
afterAll(() => removeTree(machine.dir));

const STUBBORN = `import os, signal, subprocess, sys, time, warmcell
app = warmcell.App("stubborn")

@app.function(gpu="T4")
def hold(marker):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)", marker])
    print("holding")
    while True:
        try:
            time.sleep(600)
        except BaseException:
            print("not yet")

with app.run():
    hold.spawn(f"stubborn-{os.getpid()}")
    input()
print("stopped")`;

const TWO_FUNCTIONS = `import os, time, warmcell
app = warmcell.App()
first, second = (
    app.function(name=name, gpu="T4", scaledown_window=600)(lambda _: time.sleep(0.2) or os.path.exists("/dev/nvidia0"))
    for name in ("first", "second")
)
with app.run():
    print(*first.map(range(6)), second.remote(0))`;

const REDEPLOYED = `import os, time, urllib.request, warmcell
def deploy(version):
    app = warmcell.App("served")
    options = {"name": "f", "gpu": "T4", "min_containers": 1, "max_containers": 1}
    served = app.function(**options)(warmcell.fastapi_endpoint(access="public")(lambda: version))
    app.deploy()
    url = served.get_web_url()
    while int(urllib.request.urlopen(url).read()) != version:
        time.sleep(0.05)
    return app
deploy(1)
deploy(2).stop()`;

describe.runIf(isRoot)("with one GPU", () => {
  const stack = sharedStack({ args: ["--warm-pool", "0"], env: machine.env });
  const holder = async () => (await stack.api.hardware.overview.query()).gpus[0].holder;

  test("scenario 22: a function that ignores SIGTERM is killed after the grace period, and its GPU is free", async () => {
    const program = new Program(stack, ["-c", STUBBORN]);
    const marker = `stubborn-${program.process.pid}`;
    await program.says("holding");
    await expect.poll(holder).toMatchObject({ activity: "busy" });
    await expect.poll(() => processesWith(marker)).toHaveLength(1);

    program.process.stdin.end("\n");
    expect(await program.output()).toBe("holding\nnot yet\nstopped\n");
    expect(processesWith(marker)).toEqual([]);
    expect(await holder()).toBeNull();
    expect(stack.sandboxIds()).toEqual([]);
  });

  test("a map makes do with it, and an idle replica gives it up to another function", async () => {
    expect(await new Program(stack, ["-c", TWO_FUNCTIONS]).output()).toBe(`${Array(7).fill("True").join(" ")}\n`);
    expect((await stack.api.hardware.overview.query()).queue).toEqual([]);
  });

  test("an endpoint hands it to its next version, and drops no request", async () => {
    await new Program(stack, ["-c", REDEPLOYED]).output();
    expect(await holder()).toBeNull();
  });
});

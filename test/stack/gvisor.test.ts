import { expect, test } from "vitest";
import { isRoot, ownStack } from "../support/fixtures";
import { Tab } from "../support/notebook";
import { processesWith } from "../support/programs";
import { Shell } from "../support/shell";
import { expectWorkingTunnel, HELLO_ENDPOINT } from "../support/tunnels";

test.runIf(isRoot)(
  "under gVisor notebook, terminal, tunnel, function and endpoint work, outlive the worker, and leave nothing",
  async () => {
    const stack = await ownStack({ args: ["--oci-runtime", "runsc"] }).start();
    const tab = await Tab.inNewProject(stack);
    expect(await tab.run("answer = 42\n!dmesg | head -1")).toContain("gVisor");
    const shell = await Shell.open(stack, tab.projectId);

    await stack.part("worker").end();
    shell.type("echo $((6 * 7))-$(ls)\r");
    await shell.shows("42-test.ipynb");
    expect(await tab.run("answer")).toBe("42");

    const calls = `import subprocess, warmcell
app = warmcell.App()
boot = app.function(name="boot")(lambda: subprocess.getoutput("dmesg | head -1"))
${HELLO_ENDPOINT}
running = app.run()
running.__enter__()
print(boot.remote(), hello.get_web_url())`;
    const printed = await tab.run(calls);
    expect(printed).toContain("gVisor");
    expect(await (await fetch(printed.trim().split(" ").at(-1) ?? "")).text()).toBe("hello");
    await tab.run("running.__exit__(None, None, None)");
    await expectWorkingTunnel(tab);

    const { id } = await stack.sandbox(tab.projectId);
    await stack.api.runtime.stop.mutate({ projectId: tab.projectId });
    expect(processesWith(id)).toEqual([]);
  },
);

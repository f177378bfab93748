// What the docker driver does beyond the contract in drivers.test.ts, against a real Podman service.
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { randomId } from "../../protocol/ids";
import type { ForeignBase } from "../../workers/drivers/driver";
import { INSIDE } from "../../workers/drivers/user-space";
import { removeTree } from "../../workers/host/commands";
import { HostProcess } from "../../workers/host/processes";
import { Bench } from "../support/driver-bench";
import { isRoot, ownStack } from "../support/fixtures";
import { localFile, TestImage } from "../support/images";
import { Tab } from "../support/notebook";
import { IMAGE, Podman, PRIVATE_IMAGE } from "../support/podman";
import { processesWith } from "../support/programs";
import { folderWith, warmcell } from "../support/python";
import { expectWorkingTunnel, HELLO_ENDPOINT } from "../support/tunnels";

test("with no engine, the error says how to get one", async () => {
  const bench = new Bench();
  onTestFinished(() => bench.remove());
  await expect(bench.open("docker", { choice: "process" })).rejects.toThrow(
    /neither answers at \/nonexistent\/docker.sock. Install and start one/,
  );
});

describe.runIf(isRoot)("beside the oci driver", () => {
  const bench = new Bench();
  const podman = new Podman();
  let log = "";

  const prepare = (base: ForeignBase, name = "refused", signal = new AbortController().signal) => {
    log = "";
    return bench.driver.prepareBase?.(base, name, { onLog: (text) => (log += text), signal });
  };
  const fromRegistry = (reference: string): ForeignBase => ({ kind: "registry", reference });
  const dockerfile = (text: string): ForeignBase => ({ kind: "dockerfile", text, files: [] });

  beforeAll(async () => {
    await podman.start();
    for (const [variable, value] of Object.entries(podman.env)) vi.stubEnv(variable, value);
    await bench.open("docker", { choice: "oci", dockerSocket: podman.socket });
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await podman.remove();
    await bench.remove();
  });

  test("says why a base cannot be had, and leaves nothing of it", async () => {
    await expect(prepare(fromRegistry("two words"))).rejects.toThrow("is not the name of an image");
    await expect(prepare(fromRegistry(`${IMAGE}:absent`))).rejects.toThrow(`The registry has no image ${IMAGE}:absent`);
    await expect(prepare(fromRegistry(PRIVATE_IMAGE))).rejects.toThrow('"docker login 127.0.0.1:5001"');
    podman.logIn();
    await expect(prepare(fromRegistry(`${PRIVATE_IMAGE}:no-python`))).rejects.toThrow("no Python 3.9 or newer");
    expect(await podman.images()).toEqual([]);

    const from = `FROM ${PRIVATE_IMAGE}:no-python\nUSER root\n`;
    const network = `RUN if bash -c ': >/dev/tcp/127.0.0.1/5000'; then echo loopback=$((1)); else echo loopback=$((0)); fi`;
    await expect(prepare(dockerfile(`${from}${network}\nRUN exit 7`))).rejects.toThrow(/did not build.*exit status 7/s);
    expect(log).toContain("loopback=0");

    const cancel = new AbortController();
    const marker = randomId();
    const waits = `${from}RUN echo step $((1 + 1)); MARKER=${marker} exec sleep 600`;
    const cancelled = prepare(dockerfile(waits), "refused", cancel.signal);
    await expect.poll(() => log).toContain("step 2");
    cancel.abort(new Error("Cancelled."));
    await expect(cancelled).rejects.toThrow("Cancelled.");
    // This Podman lets the line run to its end.
    for (const pid of processesWith(marker)) await HostProcess.of(Number(pid)).end();

    expect(await bench.driver.filesystems.has("refused")).toBe(false);
    await expect.poll(() => podman.images()).toEqual([`${PRIVATE_IMAGE}:no-python`]);
    expect(await podman.containers()).toEqual([]);
  });

  test("adds what an image lacks, keeps its variables, and overrules its user, entry point and GPUs", async () => {
    expect(await prepare(fromRegistry(`${IMAGE}:no-pip`), "pulled")).toBeGreaterThan(10_000_000);
    expect(log).toContain("Adding pip, cloudpickle\n");

    const volume = { source: bench.newFolder(), path: "/home/warmcell/.cache/models", readOnly: false };
    const { sandbox, container, sh, folders } = await bench.start({ filesystem: "pulled", mounts: [volume] });
    expect(await sh('echo "$FROM_IMAGE" $NVIDIA_VISIBLE_DEVICES $(id -un) $PATH; touch file')).toContain(
      "it's = kept void warmcell /opt/warmcell/python/bin:/home/warmcell/.local/bin:/opt/venv/bin:/usr/bin:/bin:",
    );
    expect(statSync(join(folders?.workspace ?? "", "file"))).toMatchObject(bench.sandboxes.drivers.preferred.fileOwner);
    expect(await sh("cat /proc/self/status")).toMatch(/CapBnd:\s+0+\n.*NoNewPrivs:\s+1\nSeccomp:\s+2/s);
    const [{ Id }] = await podman.api.listContainers();
    expect((await podman.api.getContainer(Id).inspect()).HostConfig).toMatchObject({
      CpuQuota: 100_000,
      PidsLimit: 256,
      MemorySwap: 512 * 2 ** 20,
    });
    const kept = bench.newPath();
    await (await sandbox.stop()).keepChanges(kept);
    expect(existsSync(kept)).toBe(false);
    expect(container.log()).toBe("");
  });

  test("kept changes and links leave a volume's files alone, and a volume leaves room for them", async () => {
    const [source, changes] = [bench.newFolder(), bench.newPath()];
    writeFileSync(join(source, "ruff"), "a person's own");
    const first = await bench.start({ filesystem: "pulled" });
    await first.sh("cd; rm -r .cache; ln -s /data .cache");
    await first.container.saveFilesystem("linked");
    await first.sh("cd; rm -r .config; ln -s /tmp .config; mkdir work; echo kept > work/note");
    await (await first.sandbox.stop()).keepChanges(changes);

    const paths = ["/data", "/home/warmcell/work/data", "/home/warmcell/.config/a\\b"];
    const mounts = paths.map((path) => ({ source, path, readOnly: false }));
    const starting = bench.start({ filesystem: "linked", changes, mounts });
    const { sh } = await starting.finally(() => expect(readdirSync(source)).toEqual(["ruff"]));
    expect(await sh("cd; cat work/note; readlink .cache")).toBe("kept\n/data");

    const below = await bench.start({
      filesystem: "linked",
      mounts: [{ ...mounts[0], path: `${INSIDE.home}/.cache/x` }],
    });
    expect(await below.sh("readlink ~/.cache; ls /data/x")).toBe("/data\nruff");
  });

  test("a project runs on a registry image with a step, or on a Dockerfile, and wakes with its work; tunnels, a function and an endpoint work too", async () => {
    const stack = await ownStack({ args: ["--warm-pool", "0"], env: podman.env }).start();
    const pulled = await TestImage.create(stack, {
      base: { kind: "registry", reference: IMAGE },
      steps: [{ kind: "pip", packages: ["iniconfig"] }],
    });
    const text = `FROM ${IMAGE}\nUSER root\nCOPY tools/greet /bin/\nRUN greet > /greeting\nENV WHO=dockerfile`;
    const files = [await localFile(stack, "tools/greet", "#!/bin/sh\necho hello", 0o755)];
    const built = await TestImage.create(stack, { base: { kind: "dockerfile", text, files } });

    const visit = async (image: TestImage, code: string) => {
      const tab = await Tab.inNewProject(stack, { imageId: image.id });
      const { projectId } = tab;
      const prepared =
        "import os, pathlib; note = pathlib.Path.home() / 'note'; note.write_text('a file'); answer = 42";
      const first = await tab.run(`${prepared}\n${code}`);
      const before = await stack.sandbox(projectId);
      await stack.api.runtime.sleep.mutate({ projectId });
      expect(await tab.run("print(answer, note.read_text())")).toBe("42 a file\n");
      expect((await stack.sandbox(projectId))?.id).not.toBe(before?.id);
      await expectWorkingTunnel(tab);
      await stack.api.runtime.reset.mutate({ projectId });
      return first;
    };
    const seen = await Promise.all([
      visit(pulled, "import iniconfig; print(os.access(iniconfig.__file__, os.W_OK), os.getuid() != 0)"),
      visit(built, "print(open('/greeting').read().strip(), os.environ['WHO'])"),
    ]);
    expect(seen).toEqual(["True True\n", "hello dockerfile\n"]);

    const script = `import warmcell
app = warmcell.App(image=warmcell.Image.from_registry("${IMAGE}"))
@app.function()
def reverse(data):
    import os
    print(os.environ["FROM_IMAGE"])
    return data[::-1]
${HELLO_ENDPOINT}
@app.local_entrypoint()
def main():
    import urllib.request
    assert reverse.remote(b"ab" * 100_000) == b"ba" * 100_000
    assert urllib.request.urlopen(hello.get_web_url()).read() == b"hello"`;
    const cwd = folderWith({ "pulled.py": script });
    expect(await warmcell(stack, ["run", "pulled.py"], { cwd }).output()).toBe("it's = kept\n");
    expect(await podman.containers()).toEqual([]);
    expect(stack.output).not.toMatch(/^\s+at /m);
  }, 180_000);

  test("after a crash it removes its own strays, and nobody else's", async () => {
    const { sandbox, agent } = await bench.start({ filesystem: "pulled" });
    const [{ ImageID, Names }] = await podman.api.listContainers();
    const imagesBefore = await podman.images();
    const repo = (await podman.api.getImage(ImageID).inspect()).RepoTags[0].split(":")[0];
    await podman.api.getImage(ImageID).tag({ repo, tag: "draft-left" });
    // It has our labels, from the image.
    await podman.api.createContainer({ name: "theirs", Image: ImageID, HostConfig: { NetworkMode: "none" } });
    await agent.close();
    await removeTree(sandbox.dir);
    expect(await podman.containers()).toContain(Names[0]);

    await (await bench.asNextWorker()).drivers.named("docker");
    expect(await podman.containers()).toEqual(["/theirs"]);
    expect(await podman.images()).toEqual(imagesBefore);
  });
});

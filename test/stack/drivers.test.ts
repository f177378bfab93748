// The contract of workers/drivers/driver.ts, which every driver has to keep.
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { type AddressInfo, createServer as createSocketServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { AGENT_SOCKET, type DriverName, LINK_FOLDER } from "../../workers/drivers/driver";
import type { DriverOptions } from "../../workers/drivers/drivers";
import { Bench, RESOURCES } from "../support/driver-bench";
import { isRoot } from "../support/fixtures";
import { managedPython, Podman } from "../support/podman";
import { processesWith } from "../support/programs";

interface Row {
  title: string;
  name: DriverName;
  options?: Partial<DriverOptions>;
  needsRoot?: boolean;
}

const ROWS: Row[] = [
  { title: "oci", name: "oci" },
  { title: "runsc", name: "oci", options: { ociRuntime: "runsc" }, needsRoot: true },
  { title: "process", name: "process" },
  { title: "docker", name: "docker", needsRoot: true },
];

async function serveOnLoopback(listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return (server.address() as AddressInfo).port;
}

describe.each(ROWS.filter(({ needsRoot }) => isRoot || !needsRoot))("$title", ({ name, options }) => {
  const bench = new Bench();
  const podman = name === "docker" ? new Podman() : null;
  const isIsolated = name !== "process";

  beforeAll(async () => {
    vi.stubEnv("HOST_SECRET", "host-secret");
    vi.stubEnv("PIP_EXTRA_INDEX_URL", "");
    if (!podman) return bench.open(name, options);
    await podman.start();
    for (const [variable, value] of Object.entries(podman.env)) vi.stubEnv(variable, value);
    const requirements = join(podman.folder, "environment.txt");
    writeFileSync(requirements, "iniconfig\n");
    await bench.open(name, {
      dockerSocket: podman.socket,
      python: { ...(await managedPython()), requirements },
      ...options,
    });
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await podman?.remove();
    await bench.remove();
  });

  test("runs processes and a kernel on the project's folders, and keeps nothing of that", async () => {
    const { sandbox, sh, script, cell, folders, inside } = await bench.start();
    expect(bench.driver.isolated).toBe(isIsolated);
    expect(await script("echo said >&2; exit 3")).toEqual({ exitCode: 3, log: "said\n" });
    writeFileSync(join(folders?.workspace ?? "", "given"), "from the host");
    expect(await cell("import sys; print(open('given').read(), sys.prefix.endswith('/opt/warmcell/python'))")).toBe(
      "from the host True",
    );

    await sh(`touch written '${inside?.state}/written'`);
    for (const folder of Object.values(folders ?? {}))
      expect(statSync(join(folder, "written"))).toMatchObject(bench.driver.fileOwner);
    if (isIsolated) expect(bench.driver.fileOwner.uid).not.toBe(0);

    const variables = await sh("env");
    expect(variables).toMatch(/^OMP_NUM_THREADS=1$/m);
    expect(variables).not.toMatch(/(host|engine)-secret/);
    await sh('test -w ~ -a -w "$VIRTUAL_ENV/bin" -a -r "$SSL_CERT_FILE"; id -un; warmcell --help');

    const kept = bench.newPath();
    await (await sandbox.stop()).keepChanges(kept);
    expect(existsSync(kept)).toBe(false);
  });

  test("is adopted from its folder alone, freezes and thaws, and leaves nothing when it is stopped", async () => {
    const first = await bench.start();
    const { id, dir } = first.sandbox;
    const daemon = `daemon-of-${id}`;
    await first.sh(`echo here > ~/note; python -c 'import os, signal, time
os.setsid(); signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(600)' ${daemon} >/dev/null 2>&1 &`);
    await first.agent.close();

    const { sandbox, container, sh } = await bench.connect((await bench.asNextWorker()).adopt(id));
    expect(container.isRunning()).toBe(true);
    for (const isFrozen of [false, true, true]) await container.setFrozen(isFrozen);
    const reading = sh("cat ~/note");
    expect(await Promise.race([reading, sleep(200, "frozen")])).toBe("frozen");
    await container.setFrozen(false);
    expect(await reading).toBe("here");
    await container.stop();
    expect(container.isRunning()).toBe(false);
    expect(processesWith(daemon)).toEqual([]);
    await sandbox.destroy();
    expect(existsSync(dir)).toBe(false);
    await expect.poll(() => processesWith(id)).toEqual([]);
    expect((await podman?.containers()) ?? []).toEqual([]);
  });

  test("tells that its agent has ended, with its log", async () => {
    const { sandbox, agent, container } = await bench.start();
    // An agent gives up when it reads what is not a frame, and says why.
    await agent.close();
    const garbage = Buffer.from([0, 0, 0, 1, 0, 0, 0, 0, 63]);
    const impostor = createSocketServer((socket) => socket.on("error", () => {}).end(garbage));
    onTestFinished(() => void impostor.close());
    impostor.listen({ path: join(sandbox.dir, LINK_FOLDER, AGENT_SOCKET), writableAll: true });
    await expect.poll(() => container.isRunning()).toBe(false);
    expect(container.log()).toContain("JSONDecodeError");
    expect(container.outOfMemoryKills()).toBe(0);
    await bench.sandboxes.adopt(sandbox.id).destroy();
  });

  test("keeps changes, deletions too, from start to start and over a rebuilt filesystem", async () => {
    const changes = bench.newPath();
    const visit = async (script: string, filesystem?: string) => {
      const { sandbox, sh } = await bench.start({ filesystem, changes: existsSync(changes) ? changes : undefined });
      const output = await sh(`cd; ${script}`);
      const container = await sandbox.stop();
      await container.keepChanges(changes);
      await container.keepChanges(changes);
      await sandbox.destroy();
      return output;
    };
    const build = await bench.start({ folders: undefined });
    await build.sh("echo rebuilt > ~/from-image");
    await build.container.saveFilesystem("rebuilt");

    await visit("rm .bashrc");
    await visit(`test ! -e .bashrc; mkdir -p tree/locked; echo one > tree/locked/file; ln tree/locked/file hard
      ln -s /nowhere link; touch $'caf\\xe9' gone; chmod 500 tree/locked
      printf '#!/bin/sh\\necho tool' > $VIRTUAL_ENV/bin/tool; chmod +x $VIRTUAL_ENV/bin/tool`);
    await visit("rm gone");
    const check = `test ! -e .bashrc -a ! -e gone -a -e $'caf\\xe9'; cat hard; readlink link
      python -c 'import os; print("%o" % (os.stat("tree/locked").st_mode & 0o777))'; tool`;
    // With no layers, what is kept is the whole filesystem.
    expect(await visit(isIsolated ? `${check}; test -e from-image` : check, "rebuilt")).toBe(
      "one\n/nowhere\n500\ntool",
    );
    await build.sandbox.destroy();
    await bench.driver.filesystems.remove("rebuilt");
  });

  test("saves a filesystem, running or stopped, on top of another", async () => {
    const { filesystems } = bench.driver;
    const imagesBefore = await podman?.images();
    const build = await bench.start({ folders: undefined });
    await build.sh(
      "cd; echo lower > lower; touch doomed; mkdir $VIRTUAL_ENV/built; python -c 'print(1_000_000 * \"x\")' > big",
    );
    expect(await filesystems.has("lower")).toBe(false);
    await build.sandbox.stop();
    expect(await build.container.saveFilesystem("lower")).toBeGreaterThan(1_000_000);
    await build.sandbox.destroy();

    const second = await bench.start({ filesystem: "lower", folders: undefined });
    await second.sh("cd; rm doomed; echo middle > middle");
    await second.container.saveFilesystem("middle");
    await second.sandbox.destroy();

    const runtime = await bench.start({ filesystem: "middle" });
    await runtime.sh(`touch in-project $VIRTUAL_ENV/built/file; cd; echo more >> middle; echo upper > upper
      mkdir -p .ipython/profile_default; touch .ipython/profile_default/history.sqlite`);
    await runtime.container.saveFilesystem("upper");
    await runtime.sh("touch ~/too-late");
    await runtime.sandbox.destroy();

    const last = await bench.start({ filesystem: "upper" });
    expect(await last.sh("echo *; cd; echo * .ipython/profile_default/*; cat lower middle upper")).toBe(
      "*\nbig lower middle upper .ipython/profile_default/*\nlower\nmiddle\nmore\nupper",
    );
    await last.sandbox.destroy();
    for (const saved of ["upper", "middle", "lower"]) {
      expect(await filesystems.has(saved)).toBe(true);
      await filesystems.remove(saved);
      await filesystems.remove(saved);
      expect(await filesystems.has(saved)).toBe(false);
    }
    expect(await podman?.images()).toEqual(imagesBefore);
    await expect(bench.start({ filesystem: "upper" })).rejects.toMatchObject({
      stop: { log: expect.stringContaining("Build the image again") },
    });
  });

  test.runIf(isIsolated)("mounts folders, limits memory, and keeps the host's loopback out of reach", async () => {
    const [shared, fixed] = [bench.newFolder(), bench.newFolder()];
    writeFileSync(join(fixed, "data"), "fixed");
    const { container, unenforced, sh, script } = await bench.start({
      mounts: [
        { source: fixed, path: "/data/a b,c/inner", readOnly: true },
        { source: shared, path: "/data/a b,c", readOnly: false },
      ],
    });
    expect(await sh("cd '/data/a b,c'; echo shared > file; cat inner/data")).toBe("fixed");
    expect(readFileSync(join(shared, "file"), "utf8")).toBe("shared\n");
    expect(statSync(join(shared, "file"))).toMatchObject(bench.driver.fileOwner);
    expect((await script("touch '/data/a b,c/inner/file'")).log).toContain("Read-only file system");
    expect(readdirSync(fixed)).toEqual(["data"]);

    const listener = vi.fn<RequestListener>((_request, response) => response.end());
    const port = await (podman ? podman.serve(listener) : serveOnLoopback(listener));
    // The second is slirp4netns's name for it.
    for (const address of ["127.0.0.1", "10.0.2.2"]) {
      const fetch = `import http.client as h; c = h.HTTPConnection("${address}", ${port}, 2); c.request("GET", "/"); c.getresponse()`;
      expect((await script(`python -c '${fetch}'`)).exitCode).toBe(1);
    }
    expect(listener).not.toHaveBeenCalled();

    expect(await sh("stat -fc '%b * %S' /dev/shm")).toBe(`${RESOURCES.memoryMiB * 256} * 4096`);
    if (isRoot) expect(unenforced).toEqual([]);
    if (!unenforced.includes("memoryMiB")) {
      expect(container.outOfMemoryKills()).toBe(0);
      const allocating = script(`python -c 'b"x" * ${2 * RESOURCES.memoryMiB} * 2**20'`);
      // To the host, all of a gVisor sandbox is one program.
      if (options?.ociRuntime === "runsc") await expect.poll(() => container.isRunning()).toBe(false);
      else expect((await allocating).exitCode).toBe(137);
      expect(container.outOfMemoryKills()).toBeGreaterThan(0);
    }
  });
});

import { createHash, randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { ZipFile } from "yazl";
import type { RecipeInput, Step } from "../../protocol/image/recipe";
import { readRecipeText } from "../../protocol/image/text";
import { succeeds } from "../../workers/host/commands";
import { isRoot, ownFolder, ownStack, sharedStack } from "../support/fixtures";
import { localFile, TestImage } from "../support/images";
import { Tab } from "../support/notebook";
import { anyoneMayOpenTun, NOBODY, stackOfUser } from "../support/other-user";
import type { Stack } from "../support/stack";

const NO_POOL = ["--warm-pool", "0"];
const stack = sharedStack({ args: NO_POOL });

const command = (script: string): Step => ({ kind: "command", script });
const apt = (name: string): Step => ({ kind: "apt", packages: [name] });
/** Prints something else each time that it runs, and leaves the same in a file. */
const stamp = (file: string) => command(`echo "stamp $RANDOM$RANDOM" | tee ${file}`);
const stampsIn = (log: string) => log.match(/^stamp \d+/gm) ?? [];
const layers = () => {
  const folder = join(stack.data, "layers/oci");
  return existsSync(folder) ? readdirSync(folder).filter((name) => !name.startsWith(".")) : [];
};
const shell = async (tab: Tab, script: string) =>
  (await tab.run(`import subprocess; print(subprocess.getoutput(${JSON.stringify(script)}))`)).trim();

/** A step that waits in its sandbox until the test lets it go on. */
const GATE = command('echo "at the gate $RANDOM$RANDOM"; until [ -e /run/warmcell/open ]; do sleep 0.05; done');
function openGate() {
  for (const id of stack.sandboxIds()) writeFileSync(join(stack.data, "sandboxes", id, "link/open"), "");
}

async function wheel(name: string) {
  const zip = new ZipFile();
  const files = {
    [`${name}.py`]: `def main(): print("${name} runs")`,
    [`${name}-1.0.dist-info/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: 1.0\n`,
    [`${name}-1.0.dist-info/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    [`${name}-1.0.dist-info/entry_points.txt`]: `[console_scripts]\n${name} = ${name}:main\n`,
    [`${name}-1.0.dist-info/RECORD`]: "",
  };
  for (const [path, text] of Object.entries(files)) zip.addBuffer(Buffer.from(text), path);
  zip.end();
  return [`${name}-1.0-py3-none-any.whl`, new Uint8Array(await buffer(zip.outputStream))] as const;
}

test("a runtime builds its image as it starts, has what each step made, and can be saved as another image", async () => {
  const onHost = ownFolder();
  const large = new Uint8Array(randomBytes(5_000_000));
  const files = [
    await localFile(stack, ...(await wheel("tiny_one"))),
    await localFile(stack, ...(await wheel("tiny_two"))),
    await localFile(stack, "bin/greet", '#!/bin/sh\necho "$GREETING"', 0o755),
    await localFile(stack, "data/it's $(large) é", large),
    await localFile(stack, "empty", ""),
    await localFile(stack, "link", "in place of the link"),
  ];
  const fromPowerShell = Buffer.from("\uFEFF# é\r\n--no-index\r\n--find-links .\r\ntiny_two==1.0\r\n", "utf16le");
  const variables = [{ name: "TOKEN", value: "hunter2-for-the-build" }];
  const secret = await stack.api.secret.save.mutate({ name: "for-builds", variables });
  const image = await TestImage.create(stack, {
    secretIds: [secret.id],
    steps: [
      command(`mkdir -p "/opt/my app" /gone/old\r\nln -s ${onHost}/escaped "/opt/my app/link"\r\necho "with $TOKEN"`),
      { kind: "workdir", path: "/opt/my app" },
      { kind: "files", folder: ".", files },
      { kind: "pip", packages: ["./tiny_one-1.0-py3-none-any.whl"] },
      { kind: "requirements", text: readRecipeText("requirements.txt", fromPowerShell) },
      {
        kind: "environment",
        variables: [
          { name: "GREETING", value: "it's `here`" },
          { name: "PATH", value: "/opt/my app/bin:$PATH" },
        ],
      },
      command(`greet > greeted; rm -r /gone empty; mkdir -p /gone/new; touch /usr/local/bin/tool
        mkdir -p ~/.config/matplotlib; echo "font.size: 7" > ~/.config/matplotlib/matplotlibrc`),
    ],
  });
  const tab = await Tab.inNewProject(stack, { imageId: image.id });
  const look = `cd "/opt/my app"; tiny_one; tiny_two; greet; cat greeted; pip -V | grep -o /opt/warmcell
    ls -d /gone/* /usr/local/bin/tool empty *.txt 2> /dev/null
    cat data/* | sha256sum | cut -c-64; cat link; echo "[$TOKEN]"; cat ~/.config/matplotlib/matplotlibrc`;
  const expected = [
    ...[
      "tiny_one runs",
      "tiny_two runs",
      "it's `here`",
      "it's `here`",
      "/opt/warmcell",
      "/gone/new",
      "/usr/local/bin/tool",
    ],
    createHash("sha256").update(large).digest("hex"),
    "in place of the link[]",
    "font.size: 7",
  ].join("\n");
  expect(await shell(tab, look)).toBe(expected);
  expect(readdirSync(onHost)).toEqual([]);
  expect((await image.ended()).log).toContain("with ***");
  expect(
    await succeeds("grep", ["-rqs", "hunter2", ...["layers", "images"].map((name) => join(stack.data, name))]),
  ).toBe(false);
  const [listed] = await stack.api.image.list.query();
  expect(listed).toMatchObject({ state: "built", projects: ["Test"], stepCount: 7 });
  expect(listed.bytes).toBeGreaterThan(large.length);

  // Without its secret it stays as it was built.
  await stack.api.secret.remove.mutate(secret);
  expect(await image.build()).toMatchObject({ state: "built", failure: null });
  expect(await image.build(true)).toMatchObject({ state: "built", failure: expect.stringContaining("been deleted") });

  // The snapshot outlives the image that it stands on.
  await shell(tab, "echo by hand > ~/note; echo no > /workspace/private");
  const { projectId } = tab;
  await expect(stack.api.image.saveRuntime.mutate({ projectId, name: image.name })).rejects.toThrow("already an image");
  const saved = await stack.api.image.saveRuntime.mutate({ projectId, name: "saved" });
  await image.remove();
  expect((await stack.api.project.get.query({ projectId })).settings.imageId).toBeNull();
  await stack.api.runtime.stop.mutate({ projectId });
  await expect(stack.api.image.saveRuntime.mutate({ projectId, name: "late" })).rejects.toThrow("Start it first");
  const second = await Tab.inNewProject(stack, { imageId: saved.id });
  expect(await shell(second, "cat ~/note; ls /workspace")).toBe("by hand\ntest.ipynb");

  // Nothing goes from under a runtime, and all of it goes afterwards.
  await stack.api.image.remove.mutate(saved);
  expect(await shell(second, look)).toBe(expected);
  await stack.api.runtime.stop.mutate({ projectId: second.projectId });
  await (await TestImage.create(stack, {})).remove();
  expect([layers(), readdirSync(join(stack.data, "images/files"))]).toEqual([[], []]);
});

test("only what changed is built again, a failure caches nothing, and unused layers go after a week", async () => {
  const image = await TestImage.built(stack, { steps: [stamp("first"), stamp("second")] });
  const [first] = stampsIn((await image.ended()).log);
  const failing = { steps: [stamp("first"), command("touch half; echo no luck >&2; exit 3")] };
  await image.edit(failing);
  expect((await image.ended()).state).toBe("unbuilt");
  const failed = await image.build();
  expect(failed).toMatchObject({ state: "failed", failure: "Step 2 failed. It exited with code 3." });
  expect(failed.log).toMatch(/Step 1: .* \(cached\)\n.*Step 2: .*\nno luck\n/);
  const projectId = await stack.newProject({ imageId: image.id });
  await expect(stack.api.runtime.start.mutate({ projectId })).rejects.toThrow("Step 2 failed");
  expect((await stack.sandbox(projectId))?.stop?.log).toContain("no luck");
  expect(layers()).toHaveLength(2);

  await image.edit({ steps: [stamp("first"), stamp("third")] });
  expect(stampsIn((await image.build()).log)).toHaveLength(1);
  const tab = await Tab.inNewProject(stack, { imageId: image.id });
  await stack.api.runtime.start.mutate({ projectId: tab.projectId });
  const anew = stampsIn((await image.build(true)).log);
  expect(anew).toHaveLength(2);
  expect(await shell(tab, "cat ~/first; ls ~")).toBe(`${first}\nfirst\nthird`);
  expect(layers()).toHaveLength(5);

  // The worker dies in a build. The next one finds that eight days have passed.
  const other = await TestImage.create(stack, { steps: [GATE] });
  await other.start();
  await other.prints("\nat the gate");
  const records = join(stack.data, "images/layers");
  for (const path of readdirSync(records).map((name) => join(records, name))) {
    const layer = JSON.parse(readFileSync(path, "utf8"));
    writeFileSync(path, JSON.stringify({ ...layer, neededAt: layer.neededAt - 8 * 24 * 3600 * 1000 }));
  }
  stack.part("worker").signal("SIGKILL");
  expect((await other.ended()).failure).toContain("cut short");
  expect(stack.sandboxIds()).toEqual([(await stack.sandbox(tab.projectId))?.id]);
  await expect.poll(() => readdirSync(records)).toHaveLength(5);
  await other.remove();
  expect(layers()).toHaveLength(4);
  expect(stampsIn((await image.ended()).log)).toEqual(anew);
  await stack.api.runtime.stop.mutate({ projectId: tab.projectId });
  expect(await shell(tab, "cat ~/first")).toBe(anew[0]);
  await stack.api.runtime.stop.mutate({ projectId: tab.projectId });
  await image.remove();
  expect(layers()).toEqual([]);
});

test("a step is built once for all who wait for it, whoever leaves, and ends when the last has left", async () => {
  const before = layers().length;
  const [one, two, three] = await Promise.all(
    ["one", "two", "three"].map((name) => TestImage.create(stack, { steps: [GATE, stamp(name)] })),
  );
  const projectId = await stack.newProject({ imageId: two.id });
  await Promise.all([one.start(), one.start(), three.start()]);
  const starting = stack.api.runtime.start.mutate({ projectId }).catch((error) => error);
  const logs = await Promise.all([one, two, three].map((image) => image.prints("\nat the gate")));
  expect(new Set(logs.map(({ log }) => log)).size).toBe(1);
  expect(stack.sandboxIds()).toHaveLength(1);
  await stack.api.image.cancel.mutate({ id: one.id });
  await stack.api.runtime.stop.mutate({ projectId });
  expect(await starting).toBeInstanceOf(Error);
  await three.edit({ steps: [GATE] });
  await three.start();
  openGate();
  expect((await one.ended()).failure).toBe("The build was cancelled.");
  for (const image of [two, three]) expect((await image.ended()).log).toContain(logs[0].log);
  expect(layers()).toHaveLength(before + 2);

  await two.start(true);
  await two.prints("\nat the gate");
  await stack.api.image.cancel.mutate({ id: two.id });
  expect(await two.ended()).toMatchObject({ state: "built", failure: "The build was cancelled." });
  await one.edit({ steps: [command("sleep 600")], stepTimeoutSeconds: 1 });
  expect((await one.build()).failure).toBe("Step 1 failed. It did not finish in 1 s.");
  expect([stack.sandboxIds(), layers().length]).toEqual([[], before + 2]);
});

describe.runIf(existsSync("/var/lib/dpkg/status"))("apt", { timeout: 240_000 }, () => {
  const look = async (stack: Stack, steps: Step[], script: string) => {
    const image = await TestImage.built(stack, { steps });
    return shell(await Tab.inNewProject(stack, { imageId: image.id }), script);
  };

  test("installs a package and replaces one of the host's, and the host stays as it is", async () => {
    const onHost = () =>
      ["/usr/bin/hello", "/usr/bin/sed"].map((path) => statSync(path, { throwIfNoEntry: false })?.ino);
    const before = onHost();
    const steps = [apt("hello"), command("apt-get -q update; apt-get -qy install --reinstall sed")];
    expect(await look(stack, steps, "hello; stat -c %U /usr/bin/sed /usr/bin/cat; ls /etc/apt/apt.conf.d")).toBe(
      "Hello, world!\nroot\nnobody\n50warmcell",
    );
    expect(onHost()).toEqual(before);
  });

  test.runIf(isRoot && anyoneMayOpenTun)(
    "works for an ordinary user, also if a package has a file of another group",
    async () => {
      const { stack } = await stackOfUser(NOBODY, NO_POOL);
      expect(await look(stack, [apt("screen")], "screen --version")).toContain("Screen version");
    },
  );
});

test("a recipe that could not work is refused, with the remedy", async () => {
  const missing = [{ path: "a.txt", hash: "0".repeat(64) }];
  const refusals: [RecipeInput, string][] = [
    [{ steps: [{ kind: "pip", packages: [" --foo"] }] }, '"--foo" is not a package. Options for pip go in'],
    [{ steps: [{ kind: "apt", packages: ["curl; reboot"] }] }, "is not a package"],
    [{ steps: [{ kind: "workdir", path: "/opt/../workspace/a" }] }, "a project's files would hide"],
    [{ steps: [{ kind: "files", folder: "~", files: missing }] }, "Add the file again"],
    [{ steps: [{ kind: "files", folder: "~", files: [{ ...missing[0], path: "../a" }] }] }, '".."'],
    [{ steps: Array(51).fill(command("true")) }, "50 steps at most"],
    [{ base: { kind: "snapshot", snapshotId: "other" } }, "Choose another base"],
    [{ base: { kind: "registry", reference: "python:3.12" } }, "ocker"],
    [{ secretIds: ["other"] }, "no such secret"],
  ];
  for (const [recipe, message] of refusals) await expect(TestImage.create(stack, recipe)).rejects.toThrow(message);
});

test("without containers, an image has its home folder and its Python packages, and nothing else", async () => {
  const plain = await ownStack({ args: [...NO_POOL, "--driver", "process"] }).start();
  const files = [await localFile(plain, ...(await wheel("tiny_one")))];
  const create = (...steps: Step[]) => TestImage.create(plain, { steps });
  await expect(create(apt("hello"))).rejects.toThrow("takes containers");
  await expect(create({ kind: "files", folder: "~/..", files })).rejects.toThrow("only folders below ~");
  const image = await create(
    { kind: "files", folder: "~/wheels", files },
    { kind: "pip", packages: [`wheels/${files[0].path}`] },
  );
  const tab = await Tab.inNewProject(plain, { imageId: image.id });
  expect(await shell(tab, "tiny_one; ls ~")).toBe("tiny_one runs\nwheels");
});

import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { sharedBucketServer } from "../support/bucket-server";
import { isRoot, ownFolder, sharedStack } from "../support/fixtures";
import { execute } from "../support/programs";
import { folderWith, Program, PYTHON, sdkScript, warmcell } from "../support/python";
import { TOKEN } from "../support/stack";

const s3 = sharedBucketServer();
const stack = sharedStack({ args: ["--warm-pool", "0"] });

test.runIf(isRoot)("images are built from code, once, and are not listed", async () => {
  await sdkScript(stack, "images.py").output();
  expect(await stack.api.image.list.query()).toEqual([]);
  expect(await stack.api.secret.list.query()).toEqual([]);
});

test("a volume's files are sent, read, copied and removed", async () => {
  await sdkScript(stack, "volumes.py").output();
});

test("secrets come from dicts, files and names, and no pickle has their values", async () => {
  await sdkScript(stack, "secret_handles.py").output();
});

test("an ephemeral volume ends with its program", async () => {
  const script = `import warmcell
block = warmcell.Volume.ephemeral()
print(block.__enter__().object_id, "made")
input()`;
  const program = new Program(stack, ["-c", script]);
  await program.says("made");
  const id = program.stdout.split(" ")[0];
  expect(await stack.api.volume.records.query({ id })).toHaveLength(1);
  expect(await stack.api.volume.list.query()).toEqual([]);
  program.process.stdin.end("\n");
  await expect.poll(() => stack.api.volume.records.query({ id })).toEqual([]);
});

test("the command works with volumes and secrets", async () => {
  const cwd = folderWith({ "tree/a.txt": "a", "tree/sub/b.txt": "bb", ".env": "\uFEFFA=1\r\n" });
  const start = (line: string, input = "") => {
    const program = warmcell(stack, line.split(" "), { cwd });
    program.process.stdin.end(input);
    return program;
  };
  const json = async (line: string) => JSON.parse(await start(`${line} --json`).output());
  const refusal = async (line: string) => {
    const program = start(line);
    expect(await program.ended).toBe(2);
    return program.stderr;
  };

  await start("volume create data").output();
  expect(await json("volume put data tree")).toEqual([
    { path: "tree/a.txt", bytes: 1 },
    { path: "tree/sub/b.txt", bytes: 2 },
  ]);
  await start("volume cp data tree/sub/b.txt tree/a.txt").output();
  expect(await refusal("volume get data tree")).toMatch(/a.txt is there already.*--force/);
  const get = start("volume get data tree --force");
  await get.output();
  expect(get.stderr).toContain("100% of 2 bytes  tree/sub/b.txt");
  expect(readFileSync(join(cwd, "tree/a.txt"), "utf8")).toBe("bb");
  await start("volume rm data tree/sub -r").output();
  expect(await json("volume ls data tree")).toMatchObject([{ path: "tree/a.txt", kind: "file", bytes: 2 }]);
  expect(await start("volume get data tree/a.txt -").output()).toBe("bb");
  expect(await refusal("volume delete data")).toContain("--yes");
  expect(await json("volume list")).toMatchObject([{ name: "data" }]);
  await start("volume delete data", "y\n").output();
  expect(await refusal("volume ls data")).toContain("no volume named data");

  await start("secret create keys B=x=y C=- --from-dotenv .env", "piped\n").output();
  expect(await refusal("secret create keys D=1")).toContain("--force");
  expect(await json("secret list")).toMatchObject([{ name: "keys", variables: ["A", "B", "C"] }]);
  await start("secret delete keys --yes").output();
  expect(await stack.api.secret.list.query()).toEqual([]);
});

test("a laptop with no checkout installs the server's wheel and logs in", async () => {
  const home = ownFolder();
  const wheel = await fetch(`${stack.url}/sdk`);
  expect(wheel.url).toMatch(/\/sdk\/warmcell-[\d.]+-py3-none-any\.whl$/);
  const other = await fetch(`${stack.url}/sdk/warmcell-0.0.1-py3-none-any.whl`);
  expect([other.status, await other.text()]).toEqual([404, expect.stringContaining(new URL(wheel.url).pathname)]);
  await execute([PYTHON, "-m", "venv", "--without-pip", home]);
  const pip = [PYTHON, "-m", "pip", "--python", join(home, "bin/python"), "install", "--no-compile", wheel.url];
  expect(await execute(pip, {}, home)).toMatchObject({ code: 0 });

  const env = { XDG_CONFIG_HOME: home, WARMCELL_URL: "", WARMCELL_TOKEN: "", PYTHONPATH: "" };
  const run = (line: string, token = "") => execute(["sh", "-c", `echo "$0" | bin/warmcell ${line}`, token], env, home);
  const file = join(home, "warmcell/login.json");
  expect(await run(`login ${stack.url}`, "wrong")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("did not accept"),
  });
  expect(existsSync(file)).toBe(false);
  expect(await run(`login ${stack.url}`, TOKEN)).toMatchObject({ code: 0 });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await run("secret list --json")).toMatchObject({ code: 0, stdout: "[]\n" });
});

test.runIf(isRoot)("a function gets what is attached to it, which lasts for as long as its app needs it", async () => {
  s3.rights = { reader: "read" };
  for (const path of ["store", "store/team/given.txt"])
    await s3.fetch(path, { method: "PUT", body: path.includes("/") ? "given" : undefined });
  const files = { ".env": "TOKEN=hush-hush\nSHARED=from secret", "note.txt": "note", "mylib.py": "NAME = 'mine'\n" };
  const options = { cwd: folderWith(files), env: { ENDPOINT: s3.endpoint } };
  expect(await sdkScript(stack, "attached.py", [], options).output()).toContain("prints plain ***");
  expect(await stack.api.volume.list.query()).toMatchObject([{ name: "cache", mountedIn: ["the app attached"] }]);

  const db = new pg.Client(stack.database);
  await db.connect();
  onTestFinished(() => db.end());
  /** How many images, secrets and volumes have no name, after a sweep that finds them all old. */
  const survivors = async () => {
    await db.query(`UPDATE "Image" SET "updatedAt" = '2000-01-01'; UPDATE "Secret" SET "updatedAt" = '2000-01-01';
      UPDATE "Volume" SET "expiresAt" = '2000-01-01' WHERE "expiresAt" IS NOT NULL`);
    await stack.api.volume.list.query();
    await new Program(stack, ["-c", "import warmcell\nwith warmcell.Volume.ephemeral(): pass"]).output();
    const count = (table: string) => `(SELECT count(*)::int FROM "${table}" WHERE name IS NULL) AS "${table}"`;
    return (await db.query(`SELECT ${["Image", "Secret", "Volume"].map(count)}`)).rows[0];
  };
  await expect.poll(survivors).toEqual({ Image: 1, Secret: 2, Volume: 1 });

  // An earlier version keeps what has no name, and does not keep a name from being deleted.
  const bare = "import warmcell\napp = warmcell.App('attached')\napp.function(name='f')(lambda: 0)\napp.deploy()";
  await new Program(stack, ["-c", bare]).output();
  const [{ id: volumeId }] = await stack.api.volume.records.query({ name: "cache" });
  await expect.poll(() => stack.api.volume.remove.mutate({ volumeId }).catch(String)).toBeUndefined();
  expect(await survivors()).toEqual({ Image: 1, Secret: 2, Volume: 1 });

  const { rows } = await db.query(`SELECT id FROM "App" WHERE name = 'attached'`);
  await stack.api.app.stop.mutate({ appId: rows[0].id });
  await expect.poll(survivors).toEqual({ Image: 0, Secret: 0, Volume: 0 });
});

import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isRoot, sharedStack } from "../support/fixtures";
import { folderWith, sdkScript, warmcell } from "../support/python";
import { ROOT } from "../support/stack";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

const HEAD = "import warmcell\napp = warmcell.App()\n";
const asOnWindows = (text: string) => `\uFEFF${text.replaceAll("\n", "\r\n")}`;

test("parameters become flags, and a name picks what to run", async () => {
  await sdkScript(stack, "flags.py").output();
});

test("a package runs with its relative imports, and only what has changed is sent again", async () => {
  const cwd = folderWith({
    "shop/__init__.py": "",
    "shop/prices.py": asOnWindows('UNIT = "€"\n'),
    "shop/till.py": asOnWindows(`${HEAD}from .prices import UNIT
@app.cls()
class Till:
    rate: int = warmcell.parameter(default=1)
    @warmcell.method()
    def totals(self, count: int):
        import tax
        print("adding up")
        yield from (f"{n * self.rate + tax.FEE} {UNIT}" for n in range(count))
`),
    "tax.py": Buffer.from("# coding: latin-1\nFEE = len('é')\n", "latin1"),
    "prices.py": "# It only has the name of a module in the package.",
  });
  const run = warmcell(stack, "run --json -m shop.till::Till.totals --rate 10 --count 2".split(" "), { cwd });
  expect(JSON.parse(await run.output()).result).toEqual(["1 €", "11 €"]);
  expect(run.stderr).toContain("adding up");
  expect(run.stderr).toMatch(/Sent \d of 4 source files/);

  writeFileSync(join(cwd, "tax.py"), "FEE = 2\n");
  const deploy = warmcell(stack, "deploy -m shop.till --name shop --tag v1 --json".split(" "), { cwd });
  expect(JSON.parse(await deploy.output())).toMatchObject({ name: "shop", version: 1, tag: "v1", classes: ["Till"] });
  expect(deploy.stderr).toContain("Sent 1 of 4 source files");
});

test("an exception shows the user's frames on both sides, and exits with 1", async () => {
  // The file has the name of a module that the SDK has imported.
  const cwd = folderWith({
    "my jobs/json.py": `${HEAD}@app.function()
def divide(by):
    return 1 / by
@app.local_entrypoint()
async def main(by: int = 1):
    await divide.remote.aio(by)
`,
  });
  const run = warmcell(stack, ["run", "--quiet", "my jobs/json.py", "--by", "0"], { cwd });
  expect(await run.ended, run.stderr).toBe(1);
  expect(run.stderr).toMatch(/^In the replica:\n.*return 1 \/ by.*Here:.*by zero\n$/s);
  expect([...run.stderr.matchAll(/^ {2}File .*, in (.*)/gm)].map(([, name]) => name)).toEqual(["divide", "main"]);
});

test("a command says what it did, or why it could not", async () => {
  const cwd = folderWith({
    "two.py": `${HEAD}@app.function()\ndef a(): ...\n@app.function()\ndef b(): ...\n`,
    "period.py": `${HEAD}warmcell.Period(days=1.5)\n`,
    "echo.py": `${HEAD}@app.local_entrypoint()\ndef main(*args):\n    return " ".join(args)\n`,
    "broken.py": "def f(:\n",
    "wide.py": Buffer.from(`\uFEFF${HEAD}`, "utf16le"),
    "pack/inner.py": "from . import other\n",
  });
  const cases = [
    ["run two.py", 2, "two.py::a  function\n  two.py::b  function"],
    ["deploy two.py", 2, "pass --name"],
    ["serve broken.py", 1, "SyntaxError"],
    ["deploy period.py", 1, "`days` of a Period is a whole number"],
    ["run -w said.txt echo.py --name é", 0, "echo is running"],
    ["run wide.py", 2, "Save it as UTF-8"],
    ["run pack/inner.py", 2, "-m pack.inner"],
    ["run -m pack.missing", 2, "There is no module pack.missing"],
  ] as const;
  await Promise.all(
    cases.map(async ([line, code, message]) => {
      const program = warmcell(stack, line.split(" "), { cwd });
      expect([await program.ended, program.stderr]).toEqual([code, expect.stringContaining(message)]);
    }),
  );
  expect(readFileSync(join(cwd, "said.txt"), "utf8")).toBe("--name é");
});

test("Ctrl-C stops the app, unless it is detached", async () => {
  const cwd = folderWith({
    "slow.py": `${HEAD}import time\n@app.function()\ndef wait():\n    print("waiting")\n    time.sleep(200)\n`,
  });
  const interrupt = async (...options: string[]) => {
    const run = warmcell(stack, ["run", ...options, "slow.py"], { cwd });
    await run.says("waiting");
    run.process.kill("SIGINT");
    expect(await run.ended, run.stderr).toBe(130);
    return /apps\/(\w+)/.exec(run.stderr)?.[1] ?? "";
  };
  await interrupt();
  expect(stack.sandboxIds()).toEqual([]);
  const appId = await interrupt("--detach");
  const { functionId } = await stack.api.function.find.query({ app: { id: appId }, name: "wait" });
  expect(await stack.api.function.stats.query({ functionId })).toMatchObject({ running: 1 });
  await stack.api.app.stop.mutate({ appId });
});

test("serve follows saves, also after one that fails, and stops at its timeout", async () => {
  const cwd = folderWith({
    "words.py": 'WORD = "one"\n',
    "site_app.py": `${HEAD}from words import WORD
@app.cls(min_containers=1)
class Greeter:
    @warmcell.enter()
    def greet(self):
        print("hello", WORD)
`,
  });
  const serve = warmcell(stack, ["serve", "site_app.py"], { cwd });
  await serve.says("hello one");
  writeFileSync(join(cwd, "words.py"), "WORD = (\n");
  await serve.says("No new version");
  expect(serve.stderr).toContain("SyntaxError");

  writeFileSync(join(cwd, ".words.swp"), "from later import WORD\n");
  renameSync(join(cwd, ".words.swp"), join(cwd, "words.py"));
  await serve.says("No module named 'later'");
  writeFileSync(join(cwd, "later.py"), 'WORD = "two"\n');
  await serve.says("hello two");
  serve.process.kill("SIGINT");
  expect(await serve.ended).toBe(130);
  expect(serve.stderr.match(/Serving version \d+/g)).toEqual(["Serving version 1", "Serving version 2"]);

  await warmcell(stack, ["serve", "site_app.py", "--timeout", "0.1"], { cwd }).output();
  expect(stack.sandboxIds()).toEqual([]);
});

const PRINTS: Record<string, RegExp> = {
  "batched_model.py": /A batch of [2-4]\n.*100 C is 212 F\n/s,
  "image_endpoint.py": /A batch of [23]\n.*0.pgm shows a 3\n.*1.pgm shows a 4\n.*2.pgm shows a 7\n/s,
  "parallel_map.py": /^There are 9,592 primes below 100,000\.\n$/,
  "producer_consumers.py": /^The squares of 100 numbers add up to 328350\.\n$/,
  "sandbox_pool.py": /^Hello, visitor 0\.\nHello, visitor 1\.\nHello, visitor 2\.\n$/,
  "scheduled_job.py": /^Report 1, .* GiB free\n$/,
};

test.for(readdirSync(join(ROOT, "examples")).filter((name) => name.endsWith(".py")))(
  "examples/%s prints what it should",
  async (name, { skip }) => {
    const path = join(ROOT, "examples", name);
    // Without containers, volumes cannot be mounted and sandboxes share their ports.
    skip(!isRoot && /volumes=|with_tcp/.test(readFileSync(path, "utf8")));
    expect(PRINTS).toHaveProperty([name]);
    expect(await warmcell(stack, ["run", path]).output()).toMatch(PRINTS[name] as RegExp);
  },
);

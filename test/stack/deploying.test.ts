import { expect, test } from "vitest";
import { AS_MEMBER, endpointOf } from "../support/endpoints";
import { sharedStack } from "../support/fixtures";
import { Tab } from "../support/notebook";
import { folderWith, warmcell } from "../support/python";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

/** What pip leaves, without the seconds that it takes. */
const INSTALL = `
import pathlib, sysconfig
packages = pathlib.Path(sysconfig.get_path("purelib"))
(packages / "greeting.py").write_text("text = 'hello'")
(packages / "greeting-1.0.dist-info").mkdir()`;

const TABLE = `
import json, pandas
from warmcell._deploy.responses import response_of
table = pandas.DataFrame({"kind": ["a", "b"], "p": [1e-12, None]}).groupby("kind").agg({"p": ["max"]})
print(json.dumps(response_of({(1, 2): table, "gap": pandas.NaT})))`;

const PREDICT = `
from __future__ import annotations
import functools, os, threading
from pydantic import BaseModel
os.environ["MOOD"] = "calm"
os.mkdir("models")
open("labels.txt", "w").write("a b")
open("own.py", "w").write("unit = 'cm'")
weights = [1, 2]

class Style(BaseModel):
    loud: bool

@functools.cache
def labels():
    return open("labels.txt").read().split()

def predict(text: str, style: Style, times=2, pick=max, token=os.environ["TOKEN"]):
    import greeting, own
    said = f"{greeting.text} {text}"
    facts = [labels(), own.unit, os.environ["MOOD"], token, os.path.exists("models")]
    return {"said": said.upper() if style.loud else said, "score": pick(weights) * times, "gap": float("nan"), "facts": facts}`;

const FAULTY = `
lock = threading.Lock()
def guarded():
    with lock: pass
def locking(): return guarded()
def misspelt(): return wieghts
def shelling():
    !ls
def odd(thread: threading.Thread): pass

def refuse(): raise RuntimeError("the weights are damaged")
class Damaged:
    def __reduce__(self): return refuse, ()
damaged = Damaged()
def broken(): return damaged`;

const SITE = `
import warmcell
app = warmcell.App("site")

@app.function()
@warmcell.fastapi_endpoint()
def hello():
    import greeting
    return greeting.text`;

const json = async (...args: string[]) => JSON.parse(await warmcell(stack, [...args, "--json"]).output());

test("a notebook's function is deployed with all that it needs, and a deploy that fails leaves its link working", async () => {
  const { id } = await stack.api.secret.save.mutate({
    name: "own",
    variables: [{ name: "TOKEN", value: "the-token" }],
  });
  const tab = await Tab.inNewProject(stack, { secretIds: [id] });
  const { notebookId } = tab;
  const deploy = (name: string, more = {}) => stack.api.deploy.run.mutate({ notebookId, name, appName: "p", ...more });
  const deployed = async (name: string, more = {}) => {
    const result = await deploy(name, more);
    if (result.outcome !== "deployed") throw new Error(JSON.stringify(result));
    return result;
  };
  await expect(deploy("predict")).rejects.toThrow("Run a cell first");

  const first = await deployed("predict", { cellIds: await tab.start(INSTALL, PREDICT, FAULTY), access: "link" });
  expect(first).toMatchObject({ variables: ["labels", "weights"], files: ["labels.txt"], filesLeft: ["models"] });
  expect(first.environment).toEqual(["MOOD"]);
  const [{ url }] = first.links;
  const body = JSON.stringify({ text: "ada", style: { loud: true }, token: "not asked for" });
  const ask = async () =>
    (await fetch(url, { method: "POST", body, headers: { "Content-Type": "application/json" } })).json();
  const answer = { said: "HELLO ADA", score: 4, gap: null, facts: [["a", "b"], "cm", "calm", "the-token", false] };
  expect(await ask()).toEqual(answer);
  expect((await (await endpointOf(stack, "p")).overview()).scaling.minContainers).toBe(0);

  await expect(deploy("locking", { access: "private" })).rejects.toThrow("The variable lock, a lock, cannot be sent");
  await expect(deploy("shelling")).rejects.toThrow("uses a magic or a ! command");
  await expect(deploy("odd")).rejects.toThrow("cannot carry the parameter thread, of the type Thread");
  await expect(deploy("weights")).rejects.toThrow("it is now a list");
  expect(await deploy("misspelt")).toEqual({ outcome: "undefined", names: ["wieghts"] });
  const sly = `"));open("made", "w")#'`;
  expect(await deploy(sly)).toEqual({ outcome: "undefined", names: [sly] });
  await expect(deploy("predict", { cellIds: await tab.start("1 / 0") })).rejects.toThrow(
    "Cell 4 did not run to its end",
  );

  await tab.start("import time; time.sleep(600)");
  const waiting = deploy("predict");
  await expect.poll(() => stack.api.deploy.progress.query({ notebookId })).toMatchObject({ step: "kernel" });
  await expect(deploy("predict")).rejects.toThrow("being deployed already");
  await stack.api.deploy.cancel.mutate({ notebookId });
  expect(await waiting).toEqual({ outcome: "cancelled" });
  await tab.act("interrupt");

  const failed = await deploy("broken", { access: "private" });
  expect(failed).toMatchObject({ outcome: "no-replica", restored: 1 });
  expect(JSON.stringify(failed)).toContain("the weights are damaged");
  expect(await ask()).toEqual(answer);
  expect(await stack.api.deploy.target.query({ notebookId, appName: "p" })).toMatchObject({
    ...{ number: 3, isFromHere: true, access: "link", hasLink: true },
  });

  expect(JSON.parse(await tab.run(TABLE))).toEqual({
    "1.2": [
      { kind: "a", "p.max": 1e-12 },
      { kind: "b", "p.max": null },
    ],
    gap: null,
  });

  const namesake = await Tab.inNewProject(stack);
  expect(await stack.api.deploy.target.query({ notebookId: namesake.notebookId, appName: "p" })).toMatchObject({
    isFromHere: false,
  });

  const site = await deployed("app", { cellIds: await tab.start(SITE), appName: "site" });
  expect(site.links).toMatchObject([{ endpoint: { label: "site-hello", access: "private" } }]);
  expect(await (await fetch(site.links[0].url, { headers: AS_MEMBER })).json()).toBe("hello");

  await stack.sql(`UPDATE "AppVersion" SET tag = 'a script' WHERE number = 3`);
  await expect(deploy("predict", { replaces: 2 })).rejects.toThrow("has been deployed from elsewhere");
  expect(await stack.sql('SELECT name FROM "Image"')).toEqual([{ name: null }]);
});

test("the command lists endpoints, opens them by key, and rolls back", async () => {
  const { url } = await endpointOf(stack, "site-hello");
  const status = async (key: string) => (await fetch(url, { headers: { Authorization: `Bearer ${key}` } })).status;
  const [listed, changed, key] = await Promise.all([
    json("endpoint", "list"),
    json("endpoint", "access", "site-hello", "key"),
    json("endpoint", "keys", "create", "site-hello", "ci", "--quota", "1", "--per", "day", "--expires", "2h"),
  ]);
  expect(listed).toMatchObject([{ label: "p", kind: "fastapi", access: "link" }, { url }]);
  expect([changed.access, key.quota_period, key.ends_in]).toEqual(["key", "day", key.secret.slice(-4)]);
  expect([await status(key.secret), await status(key.secret)]).toEqual([200, 429]);

  const stranger = warmcell(stack, ["endpoint", "links", "revoke", "p", "nobody's"]);
  const cwd = folderWith({ "shop.py": SITE });
  const [script, links, back] = await Promise.all([
    warmcell(stack, ["deploy", "shop.py", "--name", "other", "--json"], { cwd }).output().then(JSON.parse),
    json("endpoint", "links", "list", "p"),
    json("app", "rollback", "p", "1"),
    json("endpoint", "keys", "revoke", "site-hello", "ci"),
  ]);
  expect(script.endpoints).toMatchObject([{ name: "hello", url: url.replace("site-", "other-") }]);
  expect(links).toMatchObject([{ name: "From the notebook", page_url: expect.stringContaining("/_warmcell/page?") }]);
  expect(back).toMatchObject({ version: 4, rolled_back_to: 1 });
  expect(await status(key.secret)).toBe(401);
  expect([await stranger.ended, stranger.stderr]).toEqual([2, expect.stringContaining("has no link nobody's")]);
});

import { expect } from "vitest";
import { folderWith, Program } from "./python";
import type { Stack } from "./stack";

const SHOP = `
import os, sys, time
import warmcell

app = warmcell.App("shop")
ledger = warmcell.Volume.from_name("ledger", create_if_missing=True)

@app.function(max_containers=1, volumes={"/ledger": ledger}, env={"TILL": "front"})
def price(item):
    print("pricing", item, end="... ", flush=True)
    if item == "slow":
        time.sleep(600)
    print("done")
    if item == "<b>bad</b>":
        print("no such item", file=sys.stderr)
        raise KeyError(item)
    return len(item)

@app.cls()
class Model:
    size: str = warmcell.parameter(default="small")

    @warmcell.enter()
    def load(self):
        raise RuntimeError("the weights are missing")

    @warmcell.method()
    def predict(self):
        pass
`;

/** Deploys an app of a function that works and a class that does not start. */
export async function deployShop(stack: Stack, then = "") {
  const cwd = folderWith({ "shop.py": SHOP });
  await new Program(stack, ["-c", `from shop import *\napp.deploy(tag="first")\n${then}`], { cwd }).output();
  const { id: appId } = await stack.api.app.find.query({ app: "shop" });
  const { functions } = await stack.api.app.overview.query({ appId });
  const functionId = functions.find(({ name }) => name === "price")?.id ?? "";
  const overview = () => stack.api.function.overview.query({ functionId });
  const readyReplica = async () => {
    const find = async () => (await overview()).replicas.find(({ state }) => state === "ready")?.id;
    await expect.poll(find).toBeDefined();
    return (await find()) as string;
  };
  return { cwd, appId, functionId, overview, readyReplica };
}

import { expect, test } from "vitest";
import { sharedStack } from "../support/fixtures";
import { sdkScript } from "../support/python";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

test.each(["functions.py", "classes.py"])("%s passes, and leaves no sandbox", async (script) => {
  await sdkScript(stack, script).output();
  expect(stack.sandboxIds()).toEqual([]);
});

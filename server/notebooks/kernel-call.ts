import { WarmcellError } from "../../protocol/errors";
import { asObject } from "../../protocol/notebook/json";
import { aside } from "./kernel-requests";
import type { Notebook } from "./notebook";

/**
 * Calls a function of the SDK in a notebook's kernel, which returns an `Answer`. Both names are code, so they are
 * constants. The arguments travel as JSON, and are never code.
 */
export async function callInKernel(
  notebook: Notebook,
  [module, name]: readonly [module: `warmcell.${string}`, name: string],
  args: unknown[],
  patienceMs: number,
): Promise<unknown> {
  const json = Buffer.from(JSON.stringify(args)).toString("hex");
  const called = `__import__("importlib").import_module("${module}").${name}`;
  const content = {
    code: "",
    silent: true,
    store_history: false,
    user_expressions: { answer: `${called}(*__import__("json").loads(b"".fromhex("${json}")))` },
    stop_on_error: false,
  };
  const reply = await notebook.runs.kernel.ask(aside("execute_request", content), patienceMs);
  const { data, evalue } = asObject(asObject(reply.user_expressions).answer);
  const answer = asObject(data)["application/json"];
  if (answer === undefined)
    throw new WarmcellError("invalid", evalue ? String(evalue) : "Only the default Python kernel can be looked into.");
  return answer;
}

// Vitest's global set-up. Hundreds of programs import the package, and compiling it takes longer than most of them run.
import { join } from "node:path";
import { run } from "../../workers/host/commands";
import { PYTHON } from "./programs";
import { ROOT } from "./stack";

export default async function compileSdk() {
  await run(PYTHON, ["-m", "compileall", "-q", join(ROOT, "python/warmcell")]);
}

import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { WarmcellError } from "../../protocol/errors";
import { findProgram, run } from "../host/commands";

export interface Interpreter {
  executable: string;
  /** Where its standard library lives, such as /usr. */
  prefix: string;
  /** Such as "3.11". */
  version: string;
}

const OLDEST_MINOR = 9;
const DESCRIBE = `import json, os, sys
print(json.dumps([os.path.realpath(sys._base_executable), os.path.realpath(sys.base_prefix), sys.version_info[1]]))`;

async function describe(path: string): Promise<Interpreter[]> {
  try {
    const [executable, prefix, minor] = JSON.parse(await run(path, ["-I", "-S", "-c", DESCRIBE]));
    return minor >= OLDEST_MINOR ? [{ executable, prefix, version: `3.${minor}` }] : [];
  } catch {
    return [];
  }
}

/** The system's own comes first: sandboxes have /usr anyway, and it outlasts a user's version manager. */
export async function* usableInterpreters(chosen?: string): AsyncGenerator<Interpreter> {
  const paths = chosen ? [chosen] : new Set(["/usr/bin/python3", findProgram("python3") ?? "python3"]);
  for (const path of paths) yield* await describe(path);
}

/** Asks no further than it must: a version manager's shim is slow. */
export async function preferredInterpreter(chosen?: string): Promise<Interpreter> {
  for await (const interpreter of usableInterpreters(chosen)) return interpreter;
  throw new WarmcellError(
    "not-found",
    chosen
      ? `${chosen} is not Python 3.${OLDEST_MINOR} or newer; point --python at one that is.`
      : `Warmcell needs Python 3.${OLDEST_MINOR} or newer and found none; install python3, or name one with --python.`,
  );
}

export const sitePackages = (root: string, { version }: Interpreter): string =>
  join(root, `lib/python${version}/site-packages`);

/** Lays out an empty virtual environment (PEP 405). `python -m venv` would add a process to every start. */
export function writeVirtualEnvironment(root: string, interpreter: Interpreter, systemPackages: boolean): void {
  mkdirSync(join(root, "bin"), { recursive: true });
  mkdirSync(sitePackages(root, interpreter), { recursive: true });
  const link = (target: string, path: string): void => {
    rmSync(join(root, path), { force: true });
    symlinkSync(target, join(root, path));
  };
  link("lib", "lib64");
  for (const name of ["python", "python3", `python${interpreter.version}`]) link(interpreter.executable, `bin/${name}`);
  const home = join(interpreter.executable, "..");
  writeFileSync(join(root, "pyvenv.cfg"), `home = ${home}\ninclude-system-site-packages = ${systemPackages}\n`);
}

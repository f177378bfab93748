// The Python environment that all sandboxes share, read-only.
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf, WarmcellError } from "../../protocol/errors";
import { type Kernelspec, kernelspec } from "../../protocol/link/agent";
import { lastLines, removeTree, run, succeeds } from "../host/commands";
import { withLock } from "../host/lock";
import { installRequirements, makeScriptsPortable } from "./install";
import { type Interpreter, preferredInterpreter, usableInterpreters, writeVirtualEnvironment } from "./interpreter";

export interface ManagedPython {
  interpreter: Interpreter;
  /** A virtual environment with the packages of python/environment.txt. */
  base: string;
  /** No index could be reached, so `base` is empty and the system's packages are used. */
  systemPackages: boolean;
  /** A folder with a compiled copy of the `warmcell` package. */
  library: string;
  /** The file that lists the packages of `base`. */
  requirements: string;
}

export interface PythonOptions {
  cacheDir: string;
  /** The repository's python/ folder. */
  sourceDir: string;
  python?: string | undefined;
  say(line: string): void;
}

type Base = Pick<ManagedPython, "interpreter" | "systemPackages">;

const READY_FILE = "ready.json";
const digest = (parts: string[]): string => createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 12);

/** Folders are named by what went into them, so a sandbox that outlives an upgrade keeps its own. */
async function buildOnce<T>(folder: string, build: () => Promise<T>): Promise<T> {
  const ready = join(folder, READY_FILE);
  const buildIfMissing = async (): Promise<void> => {
    if (existsSync(ready)) return;
    await removeTree(folder);
    const result = await build();
    // Sandboxes of a root server read it as another user.
    await run("chmod", ["-R", "a+rX", folder]);
    writeFileSync(ready, JSON.stringify(result));
  };
  if (!existsSync(ready)) await withLock(`${folder}.lock`, buildIfMissing);
  return JSON.parse(readFileSync(ready, "utf8"));
}

async function fallBackToSystem(base: string, python: string | undefined, cause: unknown): Promise<Base> {
  await removeTree(base);
  for await (const interpreter of usableInterpreters(python)) {
    if (!(await succeeds(interpreter.executable, ["-I", "-c", "import ipykernel"]))) continue;
    writeVirtualEnvironment(base, interpreter, true);
    return { interpreter, systemPackages: true };
  }
  throw new WarmcellError(
    "unavailable",
    `Python packages could not be installed (${lastLines(messageOf(cause), 1)}) and the system has no ipykernel; ` +
      "set PIP_INDEX_URL to an index in reach, or install python3-ipykernel.",
  );
}

export async function preparePython({ cacheDir, sourceDir, python, say }: PythonOptions): Promise<ManagedPython> {
  const preferred = await preferredInterpreter(python);
  mkdirSync(cacheDir, { recursive: true });

  const requirements = join(sourceDir, "environment.txt");
  const base = join(cacheDir, `python-${digest([JSON.stringify(preferred), readFileSync(requirements, "utf8")])}`);
  const built = await buildOnce<Base>(base, async () => {
    say(`Installing Python ${preferred.version} packages for sandboxes`);
    writeVirtualEnvironment(base, preferred, false);
    try {
      await installRequirements(
        base,
        requirements,
        (line) => /^(Resolved|Download|Install|Bytecode)/.test(line) && say(`  ${line.slice(0, 100)}`),
      );
    } catch (error) {
      return fallBackToSystem(base, python, error);
    }
    makeScriptsPortable(base);
    // Otherwise the first plot in every sandbox waits for matplotlib to list the fonts.
    const env = { ...process.env, MPLCONFIGDIR: join(base, "cache/matplotlib") };
    await succeeds(join(base, "bin/python"), ["-I", "-c", "import matplotlib.font_manager"], { env });
    return { interpreter: preferred, systemPackages: false };
  });

  const source = join(sourceDir, "warmcell");
  const files = readdirSync(source, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".py"));
  const contents = files.sort().flatMap((name) => [name, readFileSync(join(source, name), "utf8")]);
  const library = join(cacheDir, `library-${digest([built.interpreter.version, ...contents])}`);
  await buildOnce(library, async () => {
    cpSync(source, join(library, "warmcell"), { recursive: true, filter: (path) => !path.endsWith("__pycache__") });
    await run(built.interpreter.executable, ["-I", "-m", "compileall", "-q", library]);
    return true;
  });
  return { ...built, base, library, requirements };
}

/** The kernels that a new sandbox has, read without starting one. */
export function baseKernelspecs({ base }: ManagedPython): Kernelspec[] {
  const found = new Map<string, Kernelspec>();
  for (const prefix of [base, "/usr/local", "/usr"]) {
    const folder = join(prefix, "share/jupyter/kernels");
    for (const name of existsSync(folder) ? readdirSync(folder) : []) {
      try {
        const spec = JSON.parse(readFileSync(join(folder, name, "kernel.json"), "utf8"));
        if (!found.has(name)) found.set(name, kernelspec.parse({ name, spec }));
      } catch {
        // Jupyter passes over a broken kernelspec too.
      }
    }
  }
  return [...found.values()];
}

export function pythonNotices({ systemPackages, base }: ManagedPython): string[] {
  if (!systemPackages) return [];
  return [`No Python index could be reached, so sandboxes use the system's packages. Delete ${base} to try again.`];
}

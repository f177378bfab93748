// The Python package as a wheel: https://packaging.python.org/specifications/binary-distribution-format/
import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join, sep } from "node:path";
import { buffer } from "node:stream/consumers";
import { ZipFile } from "yazl";
import { z } from "zod";

const TAG = "py3-none-any";
/** The same files then give the same bytes, so a lock file can pin the wheel's hash. */
const ENTRY = { mtime: new Date(2020, 0, 1), mode: 0o100644, forceDosTimestamp: true };

const projectTable = z.object({
  name: z.string(),
  version: z.string(),
  description: z.string(),
  license: z.string(),
  "requires-python": z.string(),
  dependencies: z.array(z.string()),
});

/** Of our own pyproject.toml, whose values are all JSON too. */
function tableIn(toml: string, name: string): Record<string, unknown> {
  const table = toml.split(/^\[/m).find((part) => part.startsWith(`${name}]`)) ?? "";
  const pairs = table.matchAll(/^([\w-]+) = (".*"|\[[^\]]*\])/gm);
  return Object.fromEntries([...pairs].map(([, key, value = ""]) => [key, JSON.parse(value.replace(/,\s*]$/, "]"))]));
}

export interface Wheel {
  name: string;
  content: Buffer;
}

const lines = (...all: string[]): Buffer => Buffer.from(`${all.join("\n")}\n`);

/** `dir` is the folder of pyproject.toml. */
export async function buildWheel(dir: string): Promise<Wheel> {
  const toml = await readFile(join(dir, "pyproject.toml"), "utf8");
  const project = projectTable.parse(tableIn(toml, "project"));
  const { name, version } = project;
  const files = new Map<string, Buffer>();
  for (const path of (await readdir(join(dir, name), { recursive: true })).sort()) {
    if (/\.(pyi?|typed)$/.test(path))
      files.set(`${name}/${path.replaceAll(sep, "/")}`, await readFile(join(dir, name, path)));
  }

  const info = `${name}-${version}.dist-info`;
  const metadata = lines(
    "Metadata-Version: 2.1",
    `Name: ${name}`,
    `Version: ${version}`,
    `Summary: ${project.description}`,
    `License: ${project.license}`,
    `Requires-Python: ${project["requires-python"]}`,
    ...project.dependencies.map((requirement) => `Requires-Dist: ${requirement}`),
  );
  const scripts = Object.entries(tableIn(toml, "project.scripts")).map((script) => script.join(" = "));
  files.set(`${info}/METADATA`, metadata);
  files.set(
    `${info}/WHEEL`,
    lines("Wheel-Version: 1.0", "Generator: warmcell", "Root-Is-Purelib: true", `Tag: ${TAG}`),
  );
  files.set(`${info}/entry_points.txt`, lines("[console_scripts]", ...scripts));
  const record = [...files].map(
    ([path, content]) => `${path},sha256=${createHash("sha256").update(content).digest("base64url")},${content.length}`,
  );
  files.set(`${info}/RECORD`, lines(...record, `${info}/RECORD,,`));

  const zip = new ZipFile();
  for (const [path, content] of files) zip.addBuffer(content, path, ENTRY);
  zip.end();
  return { name: `${name}-${version}-${TAG}.whl`, content: await buffer(zip.outputStream) };
}

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { root } from "./step.js";

/** Builds the page that the gateway serves for each endpoint. Its files are stored packed, as they are sent. */
export async function buildShare() {
  const { build } = await import("esbuild");
  const outdir = join(root, "dist/share");
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: { main: "app/_share/main.tsx", icon: "app/icon.svg" },
    outdir,
    write: false,
    bundle: true,
    minify: true,
    logLevel: "error",
    loader: { ".woff2": "file", ".svg": "copy" },
  });
  rmSync(outdir, { recursive: true, force: true });
  mkdirSync(outdir, { recursive: true });
  for (const { path, contents } of outputFiles) writeFileSync(`${path}.gz`, gzipSync(contents));
}

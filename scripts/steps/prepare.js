import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildFrame } from "./frame.js";
import { installPackages } from "./packages.js";
import { buildShare } from "./share.js";
import { buildIfStale, execute, fail, root, tool } from "./step.js";

/** `prisma generate` insists on a schema engine that it never runs. Any file keeps it from downloading one. */
const PRISMA_ENV = { PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: "1" };

/**
 * One bundle loads several times faster than the thousands of modules in it.
 * @param {Record<string, string>} entryPoints
 * @param {string} outdir
 * @param {import("esbuild").BuildOptions} [options]
 */
export async function bundleForNode(entryPoints, outdir, options) {
  const { build } = await import("esbuild");
  await build({
    absWorkingDir: root,
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    platform: "node",
    format: "esm",
    target: "node20",
    sourcemap: "linked",
    sourcesContent: false,
    external: ["next", "dockerode", "pg-native", "bufferutil", "utf-8-validate"],
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
    logLevel: "error",
    ...options,
  });
}

async function bundle() {
  const dist = join(root, "dist");
  for (const name of readdirSync(dist).filter((file) => /\.js(\.map)?$/.test(file))) rmSync(join(dist, name));
  await bundleForNode({ main: "cli/main.ts" }, "dist");
}

/**
 * Installs and builds what is missing or out of date.
 * @param {{ pages: boolean }} wanted
 */
export async function prepare({ pages }) {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19))
    fail(`Warmcell needs Node.js 20.19 or newer, and this is ${process.versions.node}.`);
  if (process.platform !== "linux") fail("Warmcell's server runs on Linux only; use a Linux machine, a VM or WSL 2.");

  await installPackages();
  await buildIfStale({
    name: "prisma",
    label: "Generating the database client",
    inputs: ["prisma/schema.prisma", "package-lock.json"],
    output: "server/db/generated/client.ts",
    build: () => execute(tool("prisma"), ["generate"], { env: PRISMA_ENV, quiet: true }),
  });
  await buildIfStale({
    name: "server",
    label: "Building the server",
    inputs: ["cli", "server", "workers", "protocol", "prisma/schema.prisma", "package-lock.json"],
    output: "dist/main.js",
    build: bundle,
  });
  await buildIfStale({
    name: "share",
    label: "Building the endpoints' page",
    inputs: ["app/_share", "app/_ui", "app/tokens.css", "app/globals.css", "protocol", "package-lock.json"],
    output: "dist/share/main.js.gz",
    build: buildShare,
  });
  if (!pages) return;
  await buildIfStale({
    name: "frame",
    label: "Building the output frame",
    inputs: ["app/_frame", "protocol", "package-lock.json"],
    output: "dist/frame/frame.js",
    build: buildFrame,
  });
  await buildIfStale({
    name: "pages",
    label: "Building the pages (about a minute)",
    inputs: ["app", "protocol", "next.config.js", "package-lock.json"],
    output: ".next/BUILD_ID",
    build: () =>
      execute(tool("next"), ["build"], { env: { NEXT_TELEMETRY_DISABLED: "1", NODE_ENV: "production" }, quiet: true }),
  });
}

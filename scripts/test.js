import { existsSync } from "node:fs";
import { join } from "node:path";
import { prepareBrowser } from "./steps/browser.js";
import { load, pythonTools } from "./steps/load.js";
import { prepare } from "./steps/prepare.js";
import { execute, fail, root, tool } from "./steps/step.js";

await prepare({ pages: false });
const { findProgram, run } = await load("workers/host/commands.ts");

async function installPrograms() {
  const { parseOptions } = await load("cli/options.ts");
  const { installContainerTools } = await load("cli/system-packages.ts");
  // Programs that the tests run, each with its package.
  await installContainerTools(parseOptions([]), {
    curl: "curl",
    vim: "vim",
    top: "procps",
    ip: "iproute2",
    runsc: "runsc",
    podman: "podman",
    rclone: "rclone",
    fusermount3: "fuse3",
  });

  // The whole Chromium builds a window with an address bar for every test, which takes a second. Debian has one without.
  const HEADLESS = "chromium-headless-shell";
  if (existsSync("/usr/share/doc/chromium-common"))
    await installContainerTools(parseOptions([]), { [HEADLESS]: HEADLESS });
  process.env.WARMCELL_TEST_BROWSER ??= findProgram(HEADLESS) ?? "";
}

// The installers mostly wait for downloads, so on a new machine they run beside the build.
const [python] = await Promise.all([
  pythonTools("test", ["nbclient", "nbformat", "plotly", "altair", "bokeh", "moto[s3]", "flask", "flask-cors"]),
  installPrograms(),
  run(process.execPath, [join(root, "scripts/build.js")], { stdio: "inherit" }).catch(() => fail("The build failed.")),
]);

const env = { ...(await prepareBrowser()), WARMCELL_TEST_PYTHON: join(python, "bin/python") };
execute(tool("vitest"), ["run", ...process.argv.slice(2)], { env });

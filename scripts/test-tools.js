import { prepareBrowser } from "./steps/browser.js";
import { load } from "./steps/load.js";
import { prepare } from "./steps/prepare.js";
import { execute, tool } from "./steps/step.js";

await prepare({ pages: true });
const { parseOptions } = await load("cli/options.ts");
const { installContainerTools } = await load("cli/system-packages.ts");
await installContainerTools(parseOptions([]));
execute(tool("vitest"), ["run", "--project", "tools", ...process.argv.slice(2)], {
  env: { ...(await prepareBrowser()), WARMCELL_TEST_TOOLS: "1" },
});

import { prepareBrowser } from "./steps/browser.js";
import { load, pythonTools } from "./steps/load.js";
import { prepare } from "./steps/prepare.js";

await prepare({ pages: true });
const peers = await pythonTools("bench", ["jupyterlab>=4,<5", "ray[serve]>=2,<3"]);
const { parseOptions } = await load("cli/options.ts");
await (await load("cli/system-packages.ts")).installContainerTools(parseOptions([]), { wrk: "wrk" });
Object.assign(process.env, await prepareBrowser());
await (await load("bench/main.ts")).runBenchmarks(peers, process.argv.slice(2));
process.exit();

import { join } from "node:path";
import { scratchFolder, TOKEN } from "../test/support/stack";
import { logTail } from "../workers/drivers/log-tail";
import { removeTree, run } from "../workers/host/commands";
import { HostProcess, waitFor } from "../workers/host/processes";

export interface Peer {
  url: string;
  folder: string;
  /** The virtual environment with the peers. */
  environment: string;
  /** Such as "Jupyter Server 2.17.0". */
  server: string;
  lab: string;
  stop(): Promise<void>;
}

/** JupyterLab with default settings, apart from those that would have it call out to the internet. */
export async function startJupyter(environment: string): Promise<Peer> {
  const python = join(environment, "bin/python");
  const folder = scratchFolder();
  const log = join(folder, ".log");
  const options = [
    ...["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", `--IdentityProvider.token=${TOKEN}`],
    ...[
      "--LabApp.news_url=",
      "--LabApp.extension_manager=readonly",
      "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ],
  ];
  const env = { PATH: `${environment}/bin:/usr/bin:/bin`, HOME: folder, LANG: "C.UTF-8", SHELL: "/bin/bash" };
  const jupyter = await HostProcess.start([python, "-m", "jupyterlab", ...options], log, { cwd: folder, env });
  const port = (): string | undefined => /127\.0\.0\.1:([1-9]\d*)\//.exec(logTail(log))?.[1];
  await waitFor(() => port() !== undefined || !jupyter.isRunning(), 60_000);
  if (!port()) throw new Error(`Jupyter did not start:\n${logTail(log)}`);
  const version = async (name: string): Promise<string> =>
    (await run(python, ["-c", `from importlib.metadata import version; print(version("${name}"))`])).trim();
  return {
    url: `http://127.0.0.1:${port()}`,
    folder,
    environment,
    server: `Jupyter Server ${await version("jupyter_server")}`,
    lab: `JupyterLab ${await version("jupyterlab")}`,
    stop: () => jupyter.end("SIGTERM").then(() => removeTree(folder)),
  };
}

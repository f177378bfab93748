// What differs under gVisor, whose kernel runs in a process and sees the host's files through another.
import { readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MiB } from "../../../protocol/limits";
import { run } from "../../host/commands";
import type { Interpreter } from "../../python/interpreter";
import { type ContainerSpec, LINK_FOLDER } from "../driver";
import { INSIDE, PROJECT_FOLDERS } from "../user-space";

/**
 * The agent dials a socket of the host. Newer versions would put an overlay of their own over the root, and then
 * nothing that is written would reach our upper layer.
 */
export const RUNSC_OPTIONS = ["--root", "runc", "--host-uds=open", "--overlay2=none"];

/** It refuses AT_NO_AUTOMOUNT, which coreutils 9 passes to statx. */
export const OLD_RUNSC =
  "This runsc is too old for the host's ls and stat, which fail on most files. Install a current one.";

/** It takes the root to be its alone, and caches it. Folders that the host changes too have to be mounts. */
export function withSharedFolders(spec: ContainerSpec): ContainerSpec {
  const { dir, folders, mounts = [] } = spec;
  const project = (["workspace", "state"] as const).flatMap((name) =>
    folders ? { source: folders[name], path: PROJECT_FOLDERS[name], readOnly: false } : [],
  );
  const link = { source: join(dir, LINK_FOLDER), path: INSIDE.link, readOnly: true };
  return { ...spec, mounts: [link, ...project, ...mounts] };
}

/** Its kernel reports the memory and the cores that it finds at its start. */
export function setResourcesAhead({ dir, resources }: ContainerSpec): void {
  const file = join(dir, "config.json");
  const config = JSON.parse(readFileSync(file, "utf8"));
  config.linux.resources = { memory: { limit: resources.memoryMiB * MiB } };
  writeFileSync(file, JSON.stringify(config));
}

const REAPER = `import os, sys
try:
    import ctypes
    PR_SET_CHILD_SUBREAPER = 36
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
except ImportError:
    pass
os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:])
try:
    while True: os.wait()
except ChildProcessError:
    pass`;

/**
 * What to put before `runsc create`, which leaves its processes as orphans. `runsc delete` waits until they have been
 * reaped, and the host's first process can take seconds for that. This adopts them, and ends after the last.
 */
export const reaper = ({ executable }: Interpreter): string[] => [executable, "-I", "-S", "-c", REAPER];

/** For one command, /proc/sys has nothing but the value that runsc needs in order to run. */
const WITHOUT_SYSCTLS = `set -e
lowest=$(cat /proc/sys/vm/mmap_min_addr)
mount -n -t tmpfs tmpfs /proc/sys
mkdir /proc/sys/vm
echo "$lowest" >/proc/sys/vm/mmap_min_addr
exec "$@"`;

/**
 * runsc takes over the interfaces of the container's network namespace, and first checks that it is not the host's.
 * The version in Debian 12 goes by a sysctl that Linux 6.11 put in every namespace (google/gvisor#10704). So where it
 * is mistaken, which the namespaces' own numbers show, it is run again without that sysctl in sight.
 */
export async function startCreated(runsc: string, dir: string, name: string, pid: number): Promise<void> {
  const start = [...RUNSC_OPTIONS, "start", name];
  await run(runsc, start, { cwd: dir }).catch((error: Error) => {
    const hasOwnNetwork = readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync("/proc/self/ns/net");
    if (!error.message.includes("root network namespace") || !hasOwnNetwork) throw error;
    return run("unshare", ["--mount", "sh", "-c", WITHOUT_SYSCTLS, "sh", runsc, ...start], { cwd: dir });
  });
}

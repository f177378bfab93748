import { chownSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseOptions } from "../../cli/options";
import { ownFolder, ownStack } from "./fixtures";
import { ROOT } from "./stack";

export const NOBODY = 65_534;

/** An ordinary user's sandboxes have no network otherwise. */
export const anyoneMayOpenTun = ((statSync("/dev/net/tun", { throwIfNoEntry: false })?.mode ?? 0) & 0o6) === 0o6;

export const inNamespace = (script: string) => ["unshare", "--mount", "sh", "-ec", script, "sh"];

/** A server with containers that this user runs, from a checkout under a 0700 home. It takes root to arrange. */
export async function stackOfUser(uid: number, args: string[] = []) {
  const home = ownFolder();
  for (const name of ["checkout", "cache"]) mkdirSync(join(home, name));
  writeFileSync(join(home, "node"), "");
  chownSync(home, uid, uid);
  const command =
    inNamespace(`mount --bind "${ROOT}" ${home}/checkout; mount --bind "${parseOptions([]).cache}" ${home}/cache
    mount --bind "${process.execPath}" ${home}/node; cd ${home}/checkout
    exec setpriv --reuid=${uid} --regid=${uid} --clear-groups ${home}/node dist/main.js "$@"`);
  const stack = await ownStack({
    command,
    data: join(home, "data"),
    args: ["--driver", "oci", "--cache", join(home, "cache"), ...args],
    env: { HOME: home },
  }).start();
  return { stack, home };
}

// What a worker leaves in a runtime's folder, so that the next one can adopt it.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { apiAccess } from "../../protocol/sandbox/launch";
import { runtimeSettings } from "../../protocol/sandbox/settings";
import { sandboxStatus } from "../../protocol/sandbox/status";

const runtimeRecord = z.object({
  status: sandboxStatus,
  settings: runtimeSettings,
  access: apiAccess.nullable().default(null),
  /** The saved filesystem of its image. */
  filesystem: z.string().nullable().default(null),
  /** Of its image, for a snapshot to keep. */
  variables: z.array(z.tuple([z.string(), z.string()])).optional(),
  /** The name under which its changes to that are kept. */
  changes: z.string().nullable().default(null),
});
export type RuntimeRecord = z.infer<typeof runtimeRecord>;

/** Not flushed to disk: a crash of the machine ends the sandbox as well. */
export function writeRecord(dir: string, record: RuntimeRecord): void {
  writeFileSync(join(dir, "runtime.draft"), JSON.stringify(record));
  renameSync(join(dir, "runtime.draft"), join(dir, "runtime.json"));
}

export function readRecord(dir: string): RuntimeRecord | null {
  try {
    return runtimeRecord.parse(JSON.parse(readFileSync(join(dir, "runtime.json"), "utf8")));
  } catch {
    return null;
  }
}

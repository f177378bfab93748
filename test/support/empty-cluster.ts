// Vitest's global set-up. initdb and the migrations take ten times as long as a copy of what they make, so they run once.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { DataDirectory } from "../../cli/data-directory";
import { startPostgres } from "../../cli/postgres";
import { migrate } from "../../server/db/migrate";
import { removeTree } from "../../workers/host/commands";
import { ROOT, scratchFolder } from "./stack";

declare module "vitest" {
  interface ProvidedContext {
    emptyCluster: string;
  }
}

export default async function makeEmptyCluster(project: TestProject) {
  const data = new DataDirectory(scratchFolder());
  let stop: () => unknown = () => {};
  try {
    const connection = await startPostgres(data, { atEnd: (step) => (stop = step) });
    await migrate(connection, join(ROOT, "prisma/migrations"));
  } finally {
    await stop();
  }
  const cluster = data.path("postgres/18");
  // Tests kill processes, never the machine, so what the kernel has been given is safe.
  appendFileSync(join(cluster, "postgresql.conf"), "fsync = off\n");
  project.provide("emptyCluster", cluster);
  return () => removeTree(data.root);
}

// Vitest's global set-up. initdb takes eight times as long as a copy of what it makes, so it is run once.
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { createCluster } from "../../cli/postgres";
import { removeTree } from "../../workers/host/commands";
import { scratchFolder } from "./stack";

declare module "vitest" {
  interface ProvidedContext {
    emptyCluster: string;
  }
}

export default async function makeEmptyCluster(project: TestProject) {
  const folder = scratchFolder();
  await createCluster(join(folder, "cluster"));
  project.provide("emptyCluster", join(folder, "cluster"));
  return () => removeTree(folder);
}

// Turns a recipe into layers, each named by a hash of all that leads to it.

import { posix } from "node:path";
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import { describeBase, describeStep } from "../../protocol/image/describe";
import { type Base, type Image, type Recipe, type Step, variablesOf } from "../../protocol/image/recipe";
import { isAtOrBelow } from "../../protocol/paths";
import type { Driver, DriverName } from "../drivers/driver";
import { INSIDE, PROJECT_FOLDERS } from "../drivers/user-space";
import { digestOf } from "../host/digest";
import type { Layer, LayerOrigin } from "./layer-store";

/** What goes into the hashes besides the recipe. */
export const seed = z.object({
  /** New for each build without the cache, whose layers so never take the place of any in use. */
  salt: z.string(),
  /** Of the host's packages, which apt builds on. */
  hostVersion: z.string(),
});
export type Seed = z.infer<typeof seed>;

export interface StepWork {
  kind: "step";
  step: Exclude<Step, { kind: "environment" }>;
  /** Where it runs, or puts its files: absolute, or relative to the home folder. */
  folder: string;
  variables: [string, string][];
}

export interface PlannedLayer extends LayerOrigin {
  name: string;
  /** Such as "Step 2". */
  label: string;
  title: string;
  work: StepWork | { kind: "apt" } | Extract<Base, { kind: "registry" | "dockerfile" }>;
}

export interface Plan {
  seed: Seed;
  layers: PlannedLayer[];
  /** Null for the managed base as it is. */
  top: string | null;
  /** Null unless a step sets it. Absolute, or relative to the home folder. */
  workdir: string | null;
}

export interface Ground {
  driver: Driver;
  snapshot: (Layer & { name: string }) | null;
}

const digest = (...parts: unknown[]): string => digestOf(parts, 32);

export const identityOf = ({ base, steps, secretIds }: Recipe): string => digest(base, steps, secretIds);

export const snapshotName = (snapshotId: string): string => `snapshot-${snapshotId}`;

/** An engine's image is whole by itself. Any other lies over the managed base, and changes with that. */
export const standsAlone = (base: Base, driver: DriverName): boolean => driver === "docker" && base.kind !== "managed";

const refusal = (label: string, problem: string): WarmcellError => new WarmcellError("invalid", `${label} ${problem}`);

function folderFor({ isolated }: Driver, label: string, folder: string): string {
  if (isAtOrBelow(folder, PROJECT_FOLDERS.workspace))
    throw refusal(label, `uses ${folder}, which a project's files would hide. Choose another folder, such as ~/app.`);
  if (isolated) return folder;
  if (isAtOrBelow(folder, INSIDE.home)) return `./${posix.relative(INSIDE.home, folder)}`;
  throw refusal(label, `uses ${folder}. This machine has no containers, so an image has only folders below ~.`);
}

const cachedPartOf = (work: PlannedLayer["work"]): unknown =>
  work.kind === "step" && work.step.kind === "command" ? { ...work, step: { ...work.step, files: undefined } } : work;

/** Throws if the driver cannot do one of the steps. */
export function planLayers({ workspaceId, recipe }: Image, { driver, snapshot }: Ground, seed: Seed): Plan {
  const { base, steps, secretIds } = recipe;
  const layers: PlannedLayer[] = [];
  let top = snapshot?.name ?? null;
  let hasApt = snapshot?.hasApt ?? false;
  let workdir = INSIDE.home;
  const ground = standsAlone(base, driver.name) ? driver.fileOwner : driver.filesystems.baseVersion;
  const add = (label: string, title: string, work: PlannedLayer["work"], more?: unknown): void => {
    const name = `image-${digest(workspaceId, driver.name, ground, seed.salt, top, cachedPartOf(work), more)}`;
    layers.push({ name, label, title, work, workspaceId, driver: driver.name, parent: top, hasApt });
    top = name;
  };
  const resolve = (path: string): string => posix.resolve(workdir, path.replace(/^~(?=\/|$)/, INSIDE.home));

  if (base.kind === "registry" || base.kind === "dockerfile") add("The base", describeBase(base), base);
  for (const [index, step] of steps.entries()) {
    const label = `Step ${index + 1}`;
    if (step.kind === "environment") continue;
    if (step.kind === "apt" && !driver.isolated)
      throw refusal(label, "installs apt packages, which takes containers, and this machine has none.");
    if (step.kind === "apt" && driver.apt && !hasApt) {
      const obstacle = driver.apt.obstacle();
      if (obstacle) throw refusal(label, `cannot install apt packages: ${obstacle} Use a registry image as the base.`);
      hasApt = true;
      add(label, "Set up apt", { kind: "apt" }, seed.hostVersion);
    }
    if (step.kind === "workdir") workdir = resolve(step.path);
    const folder = folderFor(driver, label, step.kind === "files" ? resolve(step.folder) : workdir);
    const variables = runsUsersCode(step) ? variablesOf(steps.slice(0, index)) : [];
    add(label, describeStep(step), { kind: "step", step, folder, variables }, runsUsersCode(step) && secretIds);
  }
  const setsWorkdir = steps.some(({ kind }) => kind === "workdir");
  return { seed, layers, top, workdir: setsWorkdir ? folderFor(driver, "It", workdir) : null };
}

/** Other steps get no variables and no secrets, and so do not depend on them. */
export const runsUsersCode = ({ kind }: Step): boolean => kind !== "files" && kind !== "workdir";

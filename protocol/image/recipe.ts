import { z } from "zod";
import { recordId } from "../ids";
import { byteLength, describeBytes, limits } from "../limits";
import { entryPath } from "../paths";
import { variableName, variableValue } from "../secret";
import { imageLimits } from "./limits";
import { plainText } from "./text";

const count = (number: number): string => number.toLocaleString("en");

const text = (subject: string) =>
  z
    .string()
    .overwrite(plainText)
    .regex(/\S/, `${subject} is empty.`)
    .regex(/^[^\0]*$/, `${subject} contains a NUL character. Save it as UTF-8.`)
    .refine(
      (value) => byteLength(value) <= imageLimits.textBytes,
      `${subject} may have ${describeBytes(imageLimits.textBytes)} at most.`,
    );

const packages = (pattern: RegExp, remedy: string) =>
  z
    .array(
      z
        .string()
        .trim()
        .max(2_000, "A package may have 2,000 characters at most.")
        .regex(pattern, { error: ({ input }) => `"${input}" is not a package. ${remedy}` }),
    )
    .min(1, "A step that installs packages needs at least one.")
    .max(imageLimits.packagesPerStep, `A step may install ${count(imageLimits.packagesPerStep)} packages at most.`);

/** Absolute, in the home folder (~), or relative to the working directory. */
const folderInImage = z
  .string()
  .trim()
  .min(1, "A step lacks its folder.")
  .regex(/^\P{Cc}*$/u, "A folder's name cannot contain control characters.")
  .refine((path) => byteLength(path) <= limits.pathBytes, `A path may have ${limits.pathBytes} bytes at most.`);

/** The SHA-256 of a file that was uploaded. */
export const contentHash = z.string().regex(/^[0-9a-f]{64}$/, "That is not the hash of an uploaded file.");

const localFile = z.object({ path: entryPath, hash: contentHash, mode: z.int().min(0).max(0o777).default(0o644) });
export type LocalFile = z.infer<typeof localFile>;

const localFiles = z
  .array(localFile)
  .refine((files) => new Set(files.map(({ path }) => path)).size === files.length, "A file is listed twice.")
  .overwrite((files) => files.toSorted((a, b) => (a.path < b.path ? -1 : 1)));

/** It becomes part of a request's path. */
export const IMAGE_REFERENCE = /^[a-z0-9][\w.-]*(:\d+)?(\/[a-z0-9][a-z0-9._-]*)*(:\w[\w.-]*)?(@sha\d+:[a-f0-9]+)?$/i;

const base = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("managed") }),
  z.object({
    kind: z.literal("registry"),
    reference: z
      .string()
      .trim()
      .max(512, "An image's name may have 512 characters at most.")
      .regex(IMAGE_REFERENCE, "Name a registry image like python:3.12-slim or ghcr.io/team/image:tag."),
  }),
  z.object({ kind: z.literal("dockerfile"), text: text("The Dockerfile"), files: localFiles.default([]) }),
  z.object({ kind: z.literal("snapshot"), snapshotId: recordId }),
]);
export type Base = z.infer<typeof base>;

const step = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("pip"),
    packages: packages(/^[^-\p{Cc}]\P{Cc}*$/u, "Options for pip go in a requirements file."),
  }),
  z.object({ kind: z.literal("requirements"), text: text("The requirements file") }),
  z.object({
    kind: z.literal("apt"),
    // apt takes a dash at the end as an order to remove the package.
    packages: packages(/^[a-z0-9][\w+.:~=/*-]*(?<!-)$/, "Write it in small letters, like ffmpeg or curl=7.88.1-10."),
  }),
  z.object({
    kind: z.literal("command"),
    script: text("A command").max(
      imageLimits.commandChars,
      `A command may have ${count(imageLimits.commandChars)} characters at most. Add a longer script as a file.`,
    ),
    /** In the folder $WARMCELL_FILES while it runs. They are not kept, and do not count for the cache. */
    files: localFiles.optional(),
  }),
  z.object({
    kind: z.literal("environment"),
    /** Applied in order. A value may name other variables, as $NAME. */
    variables: z
      .array(z.object({ name: variableName, value: variableValue }))
      .min(1, "A step that sets variables needs at least one."),
  }),
  z.object({ kind: z.literal("workdir"), path: folderInImage }),
  z.object({
    kind: z.literal("files"),
    folder: folderInImage,
    files: localFiles.min(1, "A step that adds files needs at least one."),
  }),
]);
export type Step = z.infer<typeof step>;

export const filesOf = ({ base, steps }: { base: Base; steps: Step[] }): LocalFile[] =>
  [base, ...steps].flatMap((part) => ("files" in part && part.files) || []);

export const variablesOf = (steps: Step[]): [string, string][] =>
  steps.flatMap((step) => ("variables" in step ? step.variables : [])).map(({ name, value }) => [name, value]);

export const recipe = z
  .object({
    base: base.default({ kind: "managed" }),
    steps: z.array(step).max(imageLimits.steps, `An image may have ${imageLimits.steps} steps at most.`).default([]),
    /** Its steps get their variables. Runtimes do not. */
    secretIds: z
      .array(recordId)
      .max(limits.secretsPerRuntime, `A build may have ${limits.secretsPerRuntime} secrets at most.`)
      .default([]),
    stepTimeoutSeconds: z
      .int()
      .min(1, "A step needs at least a second.")
      .max(imageLimits.stepSeconds.most, "A step may take 24 hours at most.")
      .default(imageLimits.stepSeconds.default),
  })
  .refine(
    (whole) => filesOf(whole).length <= imageLimits.files,
    `An image may have ${count(imageLimits.files)} local files at most. Add an archive, and unpack it with a command.`,
  )
  .refine(
    ({ steps }) => variablesOf(steps).length <= imageLimits.variables,
    `An image may set ${count(imageLimits.variables)} variables at most.`,
  );
export type Recipe = z.infer<typeof recipe>;
export type RecipeInput = z.input<typeof recipe>;

export const image = z.object({ id: recordId, workspaceId: recordId, recipe });
export type Image = z.infer<typeof image>;

/** With the values of its build's secrets, so it is never stored or logged. They are null if one has been deleted. */
export const imageLaunch = image.extend({ secrets: z.record(z.string(), z.string()).nullable() });
export type ImageLaunch = z.infer<typeof imageLaunch>;

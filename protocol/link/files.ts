// What the server asks of a worker about files.
import { z } from "zod";
import { recordId } from "../ids";
import { MiB } from "../limits";
import { entryPath, folderPath } from "../paths";

/** Files cross the link in pieces this large, so that keystrokes never wait long behind one. */
export const FILE_CHUNK_BYTES = 2 * MiB;

/** How many entries of a folder are listed at a time. */
export const FOLDER_PAGE = 500;

const nothing = z.null();
const project = { projectId: recordId };

/** A project's folder, or a volume. */
const fileRoot = z.xor([z.object(project), z.object({ volumeId: recordId })]);
export type FileRoot = z.infer<typeof fileRoot>;

/** Without whatever else the object has. */
export const rootOf = (root: FileRoot): FileRoot =>
  "volumeId" in root ? { volumeId: root.volumeId } : { projectId: root.projectId };

export const idOf = (root: FileRoot): string => ("volumeId" in root ? root.volumeId : root.projectId);

/** Where its files are over HTTP. */
export const urlOf = (root: FileRoot): string => `/api/${"volumeId" in root ? "volumes" : "projects"}/${idOf(root)}`;

const inRoot = <Shape extends z.ZodRawShape>(shape: Shape) => fileRoot.and(z.object(shape));

export const fileEntry = z.object({
  name: z.string(),
  kind: z.enum(["file", "folder", "other"]),
  /** Of a file, if sizes were asked for. */
  bytes: z.number().optional(),
  modifiedAt: z.number().optional(),
  /** Of a folder, if sizes were asked for. A walk that goes into it may come round in a circle. */
  isLink: z.literal(true).optional(),
});
export type FileEntry = z.infer<typeof fileEntry>;

/** `version` changes whenever the file does. */
const fileStat = z.object({ version: z.string(), bytes: z.number() });
export type FileStat = z.infer<typeof fileStat>;

/** `mode` is the permission bits alone. */
const fileDetails = fileStat.extend({ mode: z.int(), modifiedAt: z.number() });
export type FileDetails = z.infer<typeof fileDetails>;

/** An upload whose id starts like this outlives the server, so that it can be resumed. */
export const RESUMABLE_PREFIX = "resumable-";

export const searchQuery = z.object({
  text: z.string().min(1).max(1_000),
  matchCase: z.boolean(),
  wholeWord: z.boolean(),
});
export type SearchQuery = z.infer<typeof searchQuery>;

/** All counted from 0. `cell` is set in a notebook. `preview` is the part of the line around the match. */
const searchMatch = z.object({
  cell: z.int().nullable(),
  line: z.int(),
  column: z.int(),
  preview: z.tuple([z.string(), z.string(), z.string()]),
});
export type SearchMatch = z.infer<typeof searchMatch>;

const trashEntry = z.object({ id: recordId, path: z.string(), deletedAt: z.number() });
export type TrashEntry = z.infer<typeof trashEntry>;

export const fileMethods = {
  listFolder: {
    params: inRoot({ path: folderPath, offset: z.int(), count: z.int(), withSizes: z.boolean() }),
    result: z.object({ entries: z.array(fileEntry), total: z.int() }),
  },
  statFile: { params: inRoot({ path: entryPath }), result: fileStat.nullable() },
  /** Gives one chunk at most, and nothing at or after `end`. */
  readFile: {
    params: inRoot({ path: entryPath, offset: z.number(), end: z.number().optional() }),
    result: fileDetails,
  },
  /** Adds the payload to an upload, which no one sees until it is committed. */
  appendUpload: { params: z.object({ uploadId: recordId, offset: z.number() }), result: nothing },
  uploadedBytes: { params: z.object({ uploadId: recordId }), result: z.number() },
  abortUpload: { params: z.object({ uploadId: recordId }), result: nothing },
  /** Puts the upload in place in one step. `replaces` is the version that must be there, or null for no file. */
  commitUpload: {
    params: inRoot({
      uploadId: recordId,
      path: entryPath,
      replaces: z.string().nullable(),
      executable: z.boolean().optional(),
    }),
    result: fileStat,
  },
  makeFolder: { params: inRoot({ path: entryPath }), result: nothing },
  /** Refused if something is at `to` already. */
  rename: { params: inRoot({ from: entryPath, to: entryPath }), result: nothing },
  /** The files below a folder, as a JSON list in the payload. With `everything`, empty folders too, ending in "/". */
  walkFolder: {
    params: inRoot({ path: folderPath, limit: z.int(), everything: z.boolean() }),
    result: z.object({ isComplete: z.boolean() }),
  },
  search: {
    params: z.object({ ...project, query: searchQuery }),
    result: z.object({
      files: z.array(z.object({ path: z.string(), matches: z.array(searchMatch) })),
      isComplete: z.boolean(),
    }),
  },
  trash: { params: z.object({ ...project, path: entryPath }), result: trashEntry },
  listTrash: { params: z.object(project), result: z.array(trashEntry) },
  /** Refused if something is at its old path. */
  restoreFromTrash: { params: z.object({ ...project, id: recordId }), result: trashEntry },
  purgeFromTrash: { params: z.object({ ...project, id: recordId }), result: nothing },
};

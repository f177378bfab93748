// What the server asks of a worker about volumes. Their files are read and written through `fileMethods`.
import { z } from "zod";
import { bucketLaunch } from "../bucket";
import { recordId } from "../ids";
import { entryPath } from "../paths";
import { fileEntry } from "./files";

const nothing = z.null();
const volume = { volumeId: recordId };

const volumeState = z.object({
  /** On disk, as last measured. Null until then, and for a bucket. */
  bytes: z.number().nullable(),
  /** Files that were written to a bucket which is not mounted any more, and have not reached it. */
  unsent: z.int(),
  /** The projects and apps whose sandboxes have it, or are starting with it. */
  ownerIds: z.array(recordId),
});
export type VolumeState = z.infer<typeof volumeState>;

export const volumeMethods = {
  describeVolumes: {
    params: z.object({ volumes: z.array(z.object({ ...volume, isBucket: z.boolean() })) }),
    result: z.array(volumeState),
  },
  mountedVolumes: { params: nothing, result: z.array(recordId) },
  /** Does nothing if sandboxes have it, and gives their projects and apps. */
  removeVolume: { params: z.object(volume), result: z.object({ ownerIds: z.array(recordId) }) },
  /** Answers when all that was written is on disk, or in the bucket. */
  commitVolume: { params: z.object({ ...volume, bucket: bucketLaunch.nullable() }), result: nothing },
  statInVolume: { params: z.object({ ...volume, path: entryPath }), result: fileEntry.nullable() },
  /** Refused if something is at `to` already, unless both are files and it is to `overwrite`. */
  copyInVolume: {
    params: z.object({ ...volume, from: entryPath, to: entryPath, overwrite: z.boolean() }),
    result: nothing,
  },
  removeFromVolume: { params: z.object({ ...volume, path: entryPath, recursive: z.boolean() }), result: nothing },
};

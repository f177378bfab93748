// What the server asks of a worker about images.
import { z } from "zod";
import { recordId } from "../ids";
import { contentHash, image, imageLaunch, recipe } from "../image/recipe";
import { imageStatus, logPosition, logUpdate } from "../image/status";

const nothing = z.null();
const byId = z.object({ id: recordId });

export const imageMethods = {
  /** The managed base has this Python, such as "3.11". Null if that is not known. */
  managedPython: { params: nothing, result: z.string().nullable() },
  /** Whether registry images can be used. */
  hasEngine: { params: nothing, result: z.boolean() },
  /** Of these, the ones that are yet to be uploaded. The others are kept as if they had just been. */
  missingImageFiles: {
    params: z.object({ workspaceId: recordId, hashes: z.array(contentHash) }),
    result: z.array(contentHash),
  },
  /** Refuses a recipe that could never be built here. */
  checkImage: { params: image, result: nothing },
  /** What the recipe needs is kept from now on, until the image is removed. */
  declareImage: { params: image, result: nothing },
  /** Answers once the build has begun, or has been joined. */
  buildImage: { params: z.object({ image: imageLaunch, withoutCache: z.boolean() }), result: nothing },
  cancelImageBuild: { params: byId, result: nothing },
  imageStatuses: { params: z.object({ ids: z.array(recordId) }), result: z.record(recordId, imageStatus) },
  /** With `after`, it waits a while for something new. */
  readImageLog: { params: byId.extend({ after: logPosition.nullable() }), result: logUpdate },
  /** Takes over an upload, for recipes to name by its hash. */
  commitImageFile: { params: z.object({ workspaceId: recordId, uploadId: recordId }), result: contentHash },
  /** The same for small files, which follow one another in the payload. */
  addImageFiles: { params: z.object({ workspaceId: recordId, sizes: z.array(z.int()) }), result: z.array(contentHash) },
  /** Saves the filesystem of the project's runtime, as the base of an image that is to be declared with this id. */
  snapshotRuntime: { params: byId.extend({ workspaceId: recordId, projectId: recordId }), result: recipe },
  removeImage: { params: byId, result: nothing },
};

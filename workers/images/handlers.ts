import { WarmcellError } from "../../protocol/errors";
import { done, type Handlers } from "../../protocol/link/calls";
import type { imageMethods } from "../../protocol/link/images";
import type { Runtimes } from "../sandboxes/runtimes";
import type { Uploads } from "../storage/uploads";
import type { Images } from "./images";

export function imageHandlers(images: Images, runtimes: Runtimes, uploads: Uploads): Handlers<typeof imageMethods> {
  return {
    managedPython: async () => ({ result: images.drivers.managedPython }),
    hasEngine: async () => ({ result: await images.drivers.named("docker").then(Boolean, () => false) }),
    missingImageFiles: async ({ workspaceId, hashes }) => ({ result: images.files.missing(workspaceId, hashes) }),
    checkImage: (image) => done(images.plan(image)),
    declareImage: async (image) => done(images.declare(image)),
    buildImage: ({ image, withoutCache }) => done(images.build(image, withoutCache)),
    cancelImageBuild: ({ id }) => done(images.cancel(id)),
    imageStatuses: async ({ ids }) => ({ result: Object.fromEntries(ids.map((id) => [id, images.status(id)])) }),
    readImageLog: async ({ id, after }) => ({ result: await images.readLog(id, after) }),
    commitImageFile: async ({ workspaceId, uploadId }) => ({
      result: await images.files.take(workspaceId, uploads.path(uploadId)),
    }),
    async addImageFiles({ workspaceId, sizes }, payload) {
      let end = 0;
      const contents = sizes.map((size) => {
        end += size;
        return payload.subarray(end - size, end);
      });
      return { result: await Promise.all(contents.map((content) => images.files.add(workspaceId, content))) };
    },
    async snapshotRuntime({ id, workspaceId, projectId }) {
      const runtime = runtimes.current(projectId);
      if (runtime?.status.state !== "ready")
        throw new WarmcellError("conflict", "Only a runtime that is running can be saved. Start it first.");
      return { result: await images.snapshot(id, workspaceId, runtime) };
    },
    removeImage: ({ id }) => done(images.remove(id)),
  };
}

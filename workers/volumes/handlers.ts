import { done, type Handlers } from "../../protocol/link/calls";
import type { volumeMethods } from "../../protocol/link/volumes";
import { ownerId, type SandboxStatus } from "../../protocol/sandbox/status";
import type { Volumes } from "./volumes";

/** `live` gives the sandboxes that have not stopped. One that still waits for a GPU keeps its volumes too. */
export function volumeHandlers(volumes: Volumes, live: () => SandboxStatus[]): Handlers<typeof volumeMethods> {
  const ownersWith = (volumeId: string): string[] => [
    ...new Set(
      live()
        .filter((sandbox) => sandbox.volumes.some((mount) => mount.volumeId === volumeId))
        .map(ownerId),
    ),
  ];
  return {
    describeVolumes: async (asked) => ({
      result: await Promise.all(
        asked.volumes.map(async ({ volumeId, isBucket }) => ({
          ...(await volumes.describe(volumeId, isBucket)),
          ownerIds: ownersWith(volumeId),
        })),
      ),
    }),
    mountedVolumes: async () => ({
      result: live().flatMap((sandbox) => sandbox.volumes.map(({ volumeId }) => volumeId)),
    }),
    async removeVolume({ volumeId }) {
      const ownerIds = ownersWith(volumeId);
      if (ownerIds.length === 0) await volumes.remove(volumeId);
      return { result: { ownerIds } };
    },
    commitVolume: ({ volumeId, bucket }) => done(volumes.commit(volumeId, bucket)),
    statInVolume: async ({ volumeId, path }) => ({ result: await volumes.files.entry(volumeId, path) }),
    copyInVolume: ({ volumeId, from, to, overwrite }) => done(volumes.files.copy(volumeId, from, to, overwrite)),
    removeFromVolume: ({ volumeId, path, recursive }) => done(volumes.files.remove(volumeId, path, recursive)),
  };
}

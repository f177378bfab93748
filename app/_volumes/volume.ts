import { useQuery } from "@tanstack/react-query";
import { pathInStore } from "../../protocol/bucket";
import { describeBytes } from "../../protocol/limits";
import { listOf } from "../../protocol/lists";
import { type Outputs, trpc } from "../_api/client";
import { describeUse } from "../_home/rows";
import { describeMoment } from "../_ui/time";

export type Volume = Outputs["volume"]["list"][number];

/** How soon what a sandbox has written shows. */
export const REFRESH_MS = 3_000;

export const useVolumes = () => useQuery(trpc.volume.list.queryOptions(undefined, { refetchInterval: REFRESH_MS }));

export const describeUsers = ({ mountedIn, projects }: Volume): string =>
  mountedIn.length === 0
    ? describeUse(projects)
    : `Mounted in ${mountedIn.length > 2 ? `${mountedIn.length} places` : listOf(mountedIn)}`;

export const describeUnsent = ({ unsent }: Volume): string =>
  `${unsent === 1 ? "1 file has" : `${unsent} files have`} not been uploaded`;

export function describeVolume({ bucket, bytes, expiresAt }: Volume): string {
  const facts = bucket
    ? [
        `${bucket.kind === "s3" ? "S3 bucket" : "Azure container"} ${pathInStore(bucket)}`,
        bucket.endpoint.replace(/^https:\/\//, ""),
        bucket.readOnly && "Read-only",
      ]
    : [
        bytes === null ? "Measuring its size" : describeBytes(bytes),
        expiresAt !== null && `To be deleted on ${describeMoment(expiresAt)} unless it is used`,
      ];
  return facts.filter(Boolean).join(" · ");
}

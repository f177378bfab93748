// How requests move from the replicas of older versions to those of the newest.

/** The part of the requests that the newest version should get. `readySince` is null until a replica of it is ready. */
export function newestShare(readySince: number | null, rolloutSeconds: number, now: number): number {
  if (readySince === null) return 0;
  return rolloutSeconds === 0 ? 1 : Math.min(1, Math.max(0, now - readySince) / (rolloutSeconds * 1000));
}

export interface Handover {
  share: number;
  /** Replicas of older versions that still take requests. */
  older: number;
  /** Of the newest version. */
  ready: number;
  starting: number;
  wanted: number;
  /** The newest cannot start until a GPU is given up, and none is on its way to that. */
  needsGpu: boolean;
}

/** How many of the older replicas go on taking requests. They leave no faster than the newest can stand in for them. */
export function olderToKeep({ share, older, ready, starting, wanted, needsGpu }: Handover): number {
  if (ready === 0) return needsGpu ? Math.max(0, older - 1) : older;
  if (share < 1) return older;
  return starting > 0 ? Math.min(older, Math.max(0, wanted - ready)) : 0;
}

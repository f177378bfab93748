// A notebook that is shared by link.

/** The secret follows as the fragment, which is in no Referer and no proxy's log. */
export const SHARED_PAGE = "/shared";
/** Answers with a `SharedNotebook`, and below it `/file` with the .ipynb. */
export const SHARED_API = "/api/shared-notebook";
/** Carries the secret to those two. */
export const SHARE_HEADER = "warmcell-share";

export interface SharedNotebook {
  name: string;
  sharedAt: number;
  /** False if they were too large to keep. */
  hasOutputs: boolean;
}

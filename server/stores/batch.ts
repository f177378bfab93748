// Several pickles travel as one payload, with their sizes beside it.
import { z } from "zod";
import { WarmcellError } from "../../protocol/errors";
import type { Answer } from "../../protocol/link/calls";
import { concatBytes } from "../../protocol/link/frame";

/** The position of the last value that a reader has seen, or 0. */
export const cursor = z.string().regex(/^\d{1,18}$/);

export const packed = <More extends object>(values: Uint8Array[], more: More): Answer<More & { sizes: number[] }> => ({
  result: { ...more, sizes: values.map((value) => value.length) },
  payload: concatBytes(values),
});

/** Where each value starts, counted from 1 as SQL's `substring` does. PostgreSQL gets the payload in one piece. */
export function startsOf(sizes: number[], payload: Uint8Array): number[] {
  let end = 1;
  const starts = sizes.map((size) => {
    end += size;
    return end - size;
  });
  if (end - 1 !== payload.length) throw new WarmcellError("invalid", "The sizes do not add up to the payload.");
  return starts;
}

import { z } from "zod";

/** A number for an option of the SDK, which the message names. */
export const between = (option: string, least: number, greatest: number, number = z.number()) => {
  const message = `\`${option}\` is from ${least} to ${greatest.toLocaleString("en")}.`;
  return number.min(least, message).max(greatest, message);
};

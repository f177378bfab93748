import { z } from "zod";
import { recordId } from "./ids";

/** Of shells in replicas and in programs' sandboxes. */
export const shellLimits = {
  /** One that no page or program is connected to ends after this long, which is enough for a reload. */
  abandonedSeconds: 30,
  /** A terminal without input or output for this long no longer keeps its container from stopping. */
  quietMinutes: 60,
  /** Linux takes no longer argument. */
  commandBytes: 100_000,
} as const;

/** Whoever opens a shell names it, so that they can ask twice, and find it after a restart of the server. */
export const shellAddress = z.object({
  sandboxId: recordId,
  shellId: z.string().regex(/^shell-[0-9a-f]{16,32}$/, "That is not the id of a shell."),
});
export type ShellAddress = z.infer<typeof shellAddress>;

export const shellCommand = z
  .string()
  .refine((text) => !text.includes("\0"), "A command cannot contain a null character.")
  .refine(
    (text) => new TextEncoder().encode(text).length <= shellLimits.commandBytes,
    `A command may have ${shellLimits.commandBytes.toLocaleString("en")} bytes at most.`,
  );

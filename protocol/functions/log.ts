import { z } from "zod";

export const logEntry = z.object({
  at: z.number(),
  replicaId: z.string(),
  /** `system` is what Warmcell has to say, such as why a replica stopped. */
  stream: z.enum(["stdout", "stderr", "system"]),
  text: z.string(),
});
export type LogEntry = z.infer<typeof logEntry>;

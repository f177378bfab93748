import { messageOf } from "../../protocol/errors";
import type { Channels } from "../../protocol/link/channel";
import { sandboxLimits } from "../../protocol/sandbox/limits";
import type { ReadinessProbe } from "../../protocol/sandbox/spec";
import { runCommand } from "../sandboxes/commands";
import { attempt } from "../sandboxes/probes";

const timeoutSeconds = sandboxLimits.probeAttemptSeconds;

/** Tries the probe once. Null if it passes. */
export async function problemOf(channels: Channels, probe: ReadinessProbe): Promise<string | null> {
  const signal = AbortSignal.timeout(timeoutSeconds * 1000);
  try {
    if (probe.kind === "tcp") return await attempt(channels, { ...probe, timeoutSeconds }, signal).then(() => null);
    const code = await runCommand(channels, { argv: probe.argv }, () => {}, signal);
    return code === 0 ? null : `Its probe ${code === null ? "did not finish" : `exited with code ${code}`}.`;
  } catch (error) {
    return messageOf(error).slice(0, 1_000);
  }
}

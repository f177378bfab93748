import { get } from "node:http";
import { addAbortSignal } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../protocol/errors";
import type { Channels } from "../../protocol/link/channel";
import { describeProbe, type Probe } from "../../protocol/sandbox/settings";
import { dial, runScript } from "./commands";
import { StartFailure } from "./sandbox";

/** A server that accepts a connection before it can answer may never answer that one. */
const HTTP_ATTEMPT_MS = 10_000;

/** Rejects with what is still wrong. */
export async function attempt(channels: Channels, probe: Probe, signal: AbortSignal): Promise<void> {
  if (probe.kind === "exec") {
    const { exitCode, log } = await runScript(channels, probe.command, signal);
    if (exitCode === 0) return;
    throw new Error(`${log}\nThe command ${exitCode === null ? "did not finish" : `exited with ${exitCode}`}.`.trim());
  }
  const connection = addAbortSignal(signal, dial(channels, probe.port));
  const patience = setTimeout(() => connection.destroy(new Error("There was no answer.")), HTTP_ATTEMPT_MS);
  await new Promise<void>((resolve, reject) => {
    connection.on("error", reject);
    if (probe.kind === "tcp") {
      // An empty write is taken only once the connection stands. An error, if there is one, comes first.
      connection.write(Buffer.alloc(0), () => setImmediate(resolve));
      return;
    }
    const options = { host: "localhost", port: probe.port, path: probe.path, createConnection: () => connection };
    get(options, ({ statusCode = 0 }) =>
      statusCode >= 200 && statusCode < 400 ? resolve() : reject(new Error(`The answer had status ${statusCode}.`)),
    ).on("error", reject);
  }).finally(() => {
    clearTimeout(patience);
    connection.destroy();
  });
}

/** Tries until the probe passes, its time is over, or `cancelled` fires. */
export async function awaitProbe(channels: Channels, probe: Probe, cancelled: AbortSignal): Promise<void> {
  const over = new AbortController();
  const end = (): void => over.abort();
  const timer = setTimeout(end, probe.timeoutSeconds * 1000);
  cancelled.addEventListener("abort", end);
  let problem = "";
  try {
    while (!over.signal.aborted && !cancelled.aborted) {
      try {
        return await attempt(channels, probe, over.signal);
      } catch (error) {
        // An attempt that was cut short says less than the one before it.
        if (!over.signal.aborted || !problem) problem = messageOf(error);
      }
      await sleep(probe.intervalMs, undefined, { signal: over.signal }).catch(() => {});
    }
  } finally {
    clearTimeout(timer);
    cancelled.removeEventListener("abort", end);
  }
  const detail = `The probe of ${describeProbe(probe)} did not pass in ${probe.timeoutSeconds} s.`;
  throw new StartFailure({ reason: "probe-timeout", detail, log: problem });
}

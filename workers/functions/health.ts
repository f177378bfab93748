import { setTimeout as sleep } from "node:timers/promises";
import type { HealthCheck } from "../../protocol/endpoints/routing";
import { messageOf } from "../../protocol/errors";
import { Unreachable } from "../gateway/upstream";
import { StartFailure } from "../sandboxes/sandbox";
import type { Front } from "./front";

/** While it starts, callers are waiting. */
const STARTING_INTERVAL_MS = 50;

type Finding = { state: "healthy" | "starting" | "unhealthy" | "unreachable"; said: string };

async function examine(front: Front, { path, port, timeoutSeconds }: HealthCheck): Promise<Finding> {
  try {
    const upstream = port === null ? front.upstreamOf() : front.upstreamAt(port);
    const status = await upstream.statusOf(path, timeoutSeconds * 1000);
    const state = status === 200 ? "healthy" : status === 204 ? "starting" : "unhealthy";
    return { state, said: `It answered ${status}.` };
  } catch (error) {
    return { state: error instanceof Unreachable ? "unreachable" : "unhealthy", said: messageOf(error) };
  }
}

const failed = ({ path, failures }: HealthCheck, { said }: Finding): string =>
  `Its health check of ${path} failed${failures > 1 ? ` ${failures} times in a row` : ""}. ${said}`;

const stillStarting = ({ path }: HealthCheck, { said }: Finding, seconds: number): string =>
  `Its health check of ${path} did not pass within ${seconds} s, which is its \`startup_timeout\`. ${said}`;

/** Resolves when it passes. Until then, a port on which nothing listens counts as starting. */
export async function awaitHealth(
  front: Front,
  check: HealthCheck,
  seconds: number,
  signal: AbortSignal,
): Promise<void> {
  const deadline = Date.now() + seconds * 1000;
  for (let failures = 0; ; ) {
    const finding = await examine(front, check);
    if (finding.state === "healthy") return;
    failures = finding.state === "unhealthy" ? failures + 1 : 0;
    if (failures >= check.failures) throw new StartFailure({ reason: "unhealthy", detail: failed(check, finding) });
    if (Date.now() > deadline)
      throw new StartFailure({ reason: "probe-timeout", detail: stillStarting(check, finding, seconds) });
    await sleep(failures > 0 ? check.intervalSeconds * 1000 : STARTING_INTERVAL_MS, undefined, { signal });
  }
}

/** The health of a replica that has been ready. One that did not pass its last check gets no requests. */
export class Health {
  isGood = true;
  /** Why it must be replaced. */
  verdict: string | null = null;
  isChecking = false;
  private failures = 0;
  private passedAt = Date.now();
  private checkedAt = Date.now();

  tick(front: Front, check: HealthCheck | null, startupSeconds: number, now: number): void {
    if (!check) this.isGood = true;
    if (!check || this.isChecking || now - this.checkedAt < check.intervalSeconds * 1000) return;
    this.isChecking = true;
    void examine(front, check).then((finding) => {
      [this.isChecking, this.checkedAt, this.isGood] = [false, Date.now(), finding.state === "healthy"];
      if (this.isGood) this.passedAt = this.checkedAt;
      this.failures = this.isGood || finding.state === "starting" ? 0 : this.failures + 1;
      if (this.failures >= check.failures) this.verdict = failed(check, finding);
      else if (finding.state === "starting" && this.checkedAt - this.passedAt > startupSeconds * 1000)
        this.verdict = stillStarting(check, finding, startupSeconds);
    });
  }
}

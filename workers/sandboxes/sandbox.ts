import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../protocol/errors";
import type { Resources } from "../../protocol/sandbox/settings";
import type { Stop } from "../../protocol/sandbox/status";
import { type Container, LINK_FOLDER, type Started } from "../drivers/driver";
import { removeTree } from "../host/commands";
import { waitFor } from "../host/processes";
import { AgentLink } from "./agent-link";

const AGENT_TIMEOUT_MS = 60_000;
/** How long processes get between SIGTERM and SIGKILL. */
export const GRACE_MS = 2_000;
const STOP_AGAIN_MS = 5_000;

/** A start that failed, with what the page will show. */
export class StartFailure extends Error {
  constructor(readonly stop: Stop) {
    super(stop.detail);
  }
}

export interface Booted {
  agent: AgentLink;
  container: Container;
  unenforced: (keyof Resources)[];
}

export interface SandboxOrigin {
  id: string;
  dir: string;
  start(): Promise<Started>;
  /** Whatever is in the folder, for when `start` has failed. */
  find(): Promise<Container>;
  /** The agent of a running container dials in by itself, a little later. */
  isAdopted?: boolean;
}

/** One container and its agent, whoever it is for. */
export class Sandbox {
  readonly id: string;
  readonly dir: string;
  /** Resolves once the agent has dialled in. */
  readonly booted: Promise<Booted>;
  private agent: AgentLink | undefined;
  private container: Container | undefined;
  private stopped: Promise<Container> | undefined;
  private destroyed: Promise<void> | undefined;

  constructor(private readonly origin: SandboxOrigin) {
    this.id = origin.id;
    this.dir = origin.dir;
    this.booted = this.boot();
    this.booted.catch(() => {});
  }

  /** Resolves when its processes have ended, however long that takes. Its filesystem stays. */
  stop(): Promise<Container> {
    this.stopped ??= (async () => {
      await this.booted.catch(() => {});
      const asked = this.agent?.call("shutdown", { graceMs: GRACE_MS }).catch(() => {});
      await Promise.race([asked, sleep(GRACE_MS + 500, undefined, { ref: false })]);
      await this.agent?.close();
      for (let attempt = 0; ; attempt++) {
        try {
          const container = this.container ?? (await this.origin.find());
          await container.stop();
          return container;
        } catch (error) {
          if (attempt === 0) console.error(`Sandbox ${this.id} has not stopped, and will be: ${messageOf(error)}`);
          await sleep(STOP_AGAIN_MS);
        }
      }
    })();
    return this.stopped;
  }

  destroy(): Promise<void> {
    this.destroyed ??= (async () => {
      await (await this.stop()).remove();
      await removeTree(this.dir);
    })();
    return this.destroyed;
  }

  private async boot(): Promise<Booted> {
    try {
      const agent = await AgentLink.listen(join(this.dir, LINK_FOLDER));
      this.agent = agent;
      const { container, unenforced } = await this.origin.start();
      this.container = container;
      if (this.origin.isAdopted) return { agent, container, unenforced };
      await waitFor(() => agent.connectionId !== null || !container.isRunning(), AGENT_TIMEOUT_MS, 4);
      if (agent.connectionId === null) throw new Error(container.log() || "The agent did not answer.");
      return { agent, container, unenforced };
    } catch (error) {
      throw new StartFailure({ reason: "exit", detail: "Its container did not start.", log: messageOf(error) });
    }
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import { hasCode } from "../../protocol/errors";
import type { agentMethods } from "../../protocol/link/agent";
import type { Call } from "../../protocol/link/calls";
import { ENTRY_COMMAND, LONGEST_WAIT_MS, type OutputStream } from "../../protocol/link/commands";
import { sandboxLimits } from "../../protocol/sandbox/limits";
import type { AgentLink } from "../sandboxes/agent-link";
import type { OutputFile } from "./output-file";

/** Also keeps an agent that answers at once with nothing from keeping the worker busy. */
const PAUSE_MS = 50;
const command = ENTRY_COMMAND;
const waitMs = LONGEST_WAIT_MS;

/** The worker's hold on a sandbox's entry command. It needs no server. */
export class EntryCommand {
  /** No reader holds up the end of a sandbox. */
  isEnding = false;
  private isLeft = false;

  constructor(private readonly agent: AgentLink) {}

  async exitCode(): Promise<number> {
    for (; ; await sleep(PAUSE_MS)) {
      const { code } = (await this.call("awaitCommand", { command, waitMs })).result;
      if (code !== null) return code;
    }
  }

  /** Resolves at the stream's end. */
  async copy(stream: OutputStream, file: OutputFile, grew: () => void): Promise<void> {
    for (;;) {
      while (file.isFull && !this.isEnding) await sleep(PAUSE_MS);
      const { result, payload } = await this.call("readCommand", { command, stream, offset: file.end, waitMs });
      if (result.ended || this.isLeft) return;
      if (payload.length === 0) await sleep(PAUSE_MS);
      else {
        file.append(payload.subarray(0, sandboxLimits.chunkBytes));
        grew();
      }
    }
  }

  async log(): Promise<string> {
    const { payload } = await this.call("commandLog", { command });
    return new TextDecoder().decode(payload.subarray(-sandboxLimits.logBytes));
  }

  leave(): void {
    this.isLeft = true;
  }

  /** Waits for an agent that has yet to dial in again. */
  private readonly call: Call<typeof agentMethods> = async (method, params) => {
    for (; ; await sleep(PAUSE_MS)) {
      if (this.isLeft) throw new Error("The sandbox has stopped.");
      try {
        return await this.agent.call(method, params);
      } catch (error) {
        if (!hasCode(error, "unavailable")) throw error;
      }
    }
  };
}

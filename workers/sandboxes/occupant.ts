import type { Launch } from "../../protocol/sandbox/launch";
import type { Phase, SandboxStatus } from "../../protocol/sandbox/status";
import type { Attachment } from "./attachment";
import type { Connections } from "./connections";
import type { Freezer } from "./freezer";
import type { Runtime } from "./runtime";

export interface Premises {
  runtime: Runtime;
  attached: Attachment;
  connections: Connections;
  freezer: Freezer;
  /** The folder that the sandbox sees its sockets in. */
  linkDir: string;
}

export interface Arrival extends Premises {
  launch: Launch;
  /** The image's. `workdir` is null unless a step has set it. */
  variables: [string, string][];
  workdir: string | null;
  enter(phase: Phase["name"]): void;
  /** Fires when the sandbox is being stopped. */
  signal: AbortSignal;
}

/** What a sandbox is for: a project's kernels, a replica of a function, or a program's own commands. */
export interface Occupant {
  /** Resolves when the sandbox is ready. Rejects with a StartFailure. */
  moveIn(arrival: Arrival): Promise<void>;
  /** In place of `moveIn`, for a sandbox that an earlier worker had made ready. */
  resume?(premises: Premises): Promise<void>;
  /** Before its processes are ended. It must not take long once `isHurried`. */
  moveOut?(isHurried: () => boolean): Promise<void>;
  statusChanged?(status: SandboxStatus): void;
  /** Beyond what the agent reports. */
  readonly isBusy?: boolean;
  /** When it last was busy, which may have been between two ticks. */
  readonly busyAt?: number;
  /** How long it may stay idle while someone waits for its GPUs. Null for as long as it likes. */
  readonly gpuGraceMs: number | null;
}

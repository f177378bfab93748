// What the agent in a sandbox understands and says. Its other half is python/warmcell/_agent.
import { z } from "zod";
import { listener, tunnelLimits } from "../endpoints/tunnel";
import { recordId } from "../ids";
import { keptVariables } from "../sandbox/kept-variables";
import { terminalSize } from "../terminal";
import { reply } from "./calls";
import { commandMethods } from "./commands";

const channel = z.string().min(1).max(128);
const seq = z.int().nonnegative();
const nothing = z.null();

/** What happens on a channel whose name starts like this does not keep a runtime from being idle. */
export const BACKGROUND_PREFIX = "background-";

export const channelSpec = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("process"),
    argv: z.array(z.string()),
    pty: terminalSize.optional(),
    duplex: z.boolean().optional(),
    /** Its output is a log, in which secrets are masked. */
    masked: z.boolean().optional(),
  }),
  z.object({
    kind: z.literal("kernel"),
    name: z.string(),
    folder: z.string(),
    /** Its variables are saved under this key when the runtime sleeps, and it starts with any that are there. */
    key: recordId.optional(),
  }),
  z.object({ kind: z.literal("connection"), port: z.int() }),
]);
export type ChannelSpec = z.infer<typeof channelSpec>;

export const kernelSocket = z.enum(["shell", "control", "stdin", "iopub"]);

/** How to cut a payload into a Jupyter message: header, parent, metadata, content, then buffers. */
const envelope = z.object({ socket: kernelSocket, parts: z.array(z.int().nonnegative()).min(4) });
export type Envelope = z.infer<typeof envelope>;

export const kernelspec = z.object({
  name: z.string(),
  spec: z.looseObject({ argv: z.array(z.string()), display_name: z.string(), language: z.string().default("") }),
});
export type Kernelspec = z.infer<typeof kernelspec>;

/** Methods that the worker also relays for the server. */
export const channelMethods = {
  ...commandMethods,
  /** Starts `spec` unless the channel exists, and sends every event past `after`. A kernel answers once it is up. */
  open: { params: z.object({ channel, spec: channelSpec.optional(), after: seq }), result: nothing },
  /** A write whose `key` was seen before is dropped, so sending it again is safe. */
  write: { params: z.object({ channel, key: z.string(), envelope: envelope.optional() }), result: nothing },
  /** Events up to `seq` need never be sent again. */
  ack: { params: z.object({ channel, seq }), result: nothing },
  resize: { params: z.object({ channel, size: terminalSize }), result: nothing },
  interrupt: { params: z.object({ channel }), result: nothing },
  /** Forgets the channel and, unless they are to be kept, ends all processes that it started. */
  close: { params: z.object({ channel, keepProcesses: z.boolean().optional() }), result: nothing },
  channels: {
    params: nothing,
    result: z.array(z.object({ channel, spec: channelSpec, replayAfter: seq })).max(4096),
  },
  kernelspecs: { params: nothing, result: z.array(kernelspec) },
  /** Without the kernels' own, and without those that `bridge` would not reach. */
  listeners: { params: nothing, result: z.array(listener).max(tunnelLimits.listeners) },
  /** Of all the sandbox's processes. `cores` is the average since the last call, or null if that was long ago. */
  usage: { params: nothing, result: z.object({ cores: z.number().nullable(), memoryBytes: z.number() }) },
};

export const agentMethods = {
  ...channelMethods,
  /** The reader is away: hold the channel's events until the next `open`. */
  detach: { params: z.object({ channel }), result: nothing },
  /** Dials the port and the worker, sends the worker the token, and then copies between the two. The port must be the sandbox's own. */
  bridge: { params: z.object({ port: z.int(), token: z.string() }), result: nothing },
  /** Starts a default kernel for the first `open` to take, and answers once it is up. */
  prewarm: { params: nothing, result: nothing },
  discardPrewarmed: { params: nothing, result: nothing },
  /** Sets what later processes start with. `variables` are applied in order, and may name earlier ones as $NAME. */
  enter: {
    params: z.object({
      /** Absolute, or relative to the home folder. */
      workspace: z.string(),
      /** A folder that outlasts the sandbox. */
      state: z.string().nullable(),
      variables: z.array(z.tuple([z.string(), z.string()])),
      secrets: z.record(z.string(), z.string()),
    }),
    result: nothing,
  },
  /** Interrupts each kernel that has a key, and saves its variables. Asking again gives the same answer. */
  saveKernels: {
    params: z.object({ maxBytes: z.number(), seconds: z.number() }),
    result: z.record(recordId, keptVariables),
  },
  /** Asks every process to end, and answers when they have or the time is over. */
  shutdown: { params: z.object({ graceMs: z.int() }), result: nothing },
};

const numbered = { channel, seq };

export const channelEvent = z.discriminatedUnion("kind", [
  z.object({ ...numbered, kind: z.literal("data") }),
  z.object({ ...numbered, kind: z.literal("message"), envelope }),
  /** A kernel is up. The payload is the content of its kernel_info_reply. */
  z.object({ ...numbered, kind: z.literal("started"), restored: keptVariables.optional() }),
  /** Always the last event. For a kernel the payload is the end of its log. */
  z.object({
    ...numbered,
    kind: z.literal("exit"),
    code: z.int().nullable(),
    signal: z.int().nullable(),
    /** Set by the worker, from the cgroup. */
    outOfMemory: z.boolean().optional(),
  }),
]);
export type ChannelEvent = z.infer<typeof channelEvent>;
export type ExitEvent = Extract<ChannelEvent, { kind: "exit" }>;

export const fromAgent = z.discriminatedUnion("type", [
  reply,
  z.object({ type: z.literal("event"), event: channelEvent }),
  /** Counts of running cells, terminals with a job and commands, and open connections. Sent when they change. */
  z.object({ type: z.literal("report"), cells: z.int(), jobs: z.int(), connections: z.int() }),
]);

/** What an event counts against a window. The constant makes many tiny events count too. */
export const eventCost = (payload: Uint8Array): number => payload.length + 256;

import { WarmcellError } from "../../protocol/errors";
import { limits } from "../../protocol/limits";
import { asObject, type JsonObject } from "../../protocol/notebook/json";
import { widgetsFromMetadata, widgetsToMetadata } from "../../protocol/notebook/widget-file";
import {
  applyWidgetChange,
  insertBuffers,
  modelsNeededBy,
  type WidgetChange,
  type WidgetMessage,
  type WidgetModel,
} from "../../protocol/notebook/widgets";
import { KernelMessage } from "../kernels/message";
import type { Checkpoint } from "./store";
import { withOutput } from "./widget-outputs";

export interface WidgetListener {
  change(change: WidgetChange, touchesFile: boolean): void;
  message?(message: WidgetMessage): void;
}

const buffersOf = ({ parts }: KernelMessage): string[] =>
  parts.slice(4).map((part) => Buffer.from(part).toString("base64"));

export function commMessage(modelId: string, data: JsonObject, buffers: string[] = []): KernelMessage {
  const { parts } = KernelMessage.create("shell", "comm_msg", { comm_id: modelId, data });
  return new KernelMessage("shell", [...parts, ...buffers.map((buffer) => Buffer.from(buffer, "base64"))]);
}

/**
 * A notebook's widget models. The server is the kernel's one front end: it keeps every model's state and fills Output
 * widgets itself, so both work with no browser open and are the same in all of them.
 */
export class Widgets {
  readonly listeners = new Set<WidgetListener>();
  private changed = new Set<string>();
  /** By request: the Output widgets that have asked for its output, the innermost last. */
  private readonly captures = new Map<string, string[]>();
  private readonly clearOnNextOutput = new Set<string>();
  /** Output widgets whose Python side has not heard what they captured. */
  private readonly untold = new Set<string>();

  constructor(readonly models: Map<string, WidgetModel>) {
    for (const [modelId, { state, origin }] of models) if (origin === "live") this.capture(modelId, "", state.msg_id);
  }

  /** Returns whether the message was for a widget, and so is no cell's output. */
  fold(message: KernelMessage): boolean {
    if (!message.type.startsWith("comm_")) return this.foldOutput(message);
    const modelId = String(message.content.comm_id);
    const data = asObject(message.content.data);
    const state = (): JsonObject => insertBuffers(asObject(data.state), data.buffer_paths, buffersOf(message));
    const known = this.models.get(modelId);
    if (message.type === "comm_open") {
      const isWanted = message.content.target_name === "jupyter.widget" && /^[\w-]{1,64}$/.test(modelId);
      if (isWanted && this.models.size < limits.widgetModels) this.apply([modelId, { origin: "live", state: state() }]);
    } else if (known?.origin !== "live") return true;
    else if (message.type === "comm_close") this.apply([modelId, null]);
    else if (data.method === "custom") {
      for (const listener of this.listeners)
        listener.message?.({ modelId, content: data.content ?? null, buffers: buffersOf(message) });
    } else if (data.method === "update") {
      const update = state();
      this.apply([modelId, { origin: "live", state: update }]);
      if (known.state._model_name !== "OutputModel" || !("msg_id" in update)) return true;
      this.capture(modelId, known.state.msg_id, update.msg_id);
      if (!update.msg_id) this.untold.add(modelId);
    }
    return true;
  }

  /** For a kernel that is idle. Each holds a whole list, so one for every capture in a loop would be quadratic. */
  takeCaptured(): KernelMessage[] {
    const modelIds = [...this.untold].filter((modelId) => this.models.has(modelId));
    this.untold.clear();
    return modelIds.map((modelId) => {
      const state = { outputs: this.models.get(modelId)?.state.outputs ?? [] };
      return commMessage(modelId, { method: "update", state, buffer_paths: [] });
    });
  }

  /** Takes in what a browser tells the kernel, so that the other browsers see it too. */
  fromBrowser(modelId: string, data: JsonObject, buffers: string[]): KernelMessage {
    if (this.models.get(modelId)?.origin !== "live")
      throw new WarmcellError("conflict", "This widget's kernel has ended. Run its cell again.");
    const message = commMessage(modelId, data, buffers);
    if (data.method === "update")
      this.apply([modelId, { origin: "live", state: insertBuffers(asObject(data.state), data.buffer_paths, buffers) }]);
    return message;
  }

  /** What is still on show stays as it was last seen. */
  kernelEnded(shown: Iterable<string>): void {
    const needed = modelsNeededBy(shown, this.models);
    for (const [modelId, { origin }] of [...this.models]) {
      if (origin === "file" || (origin === "ended" && needed.has(modelId))) continue;
      this.apply([modelId, needed.has(modelId) ? { origin: "ended", state: {} } : null], false);
    }
    this.captures.clear();
    this.clearOnNextOutput.clear();
    this.untold.clear();
  }

  adopt(metadata: JsonObject): void {
    for (const [modelId, { origin }] of [...this.models]) if (origin !== "live") this.apply([modelId, null]);
    for (const change of widgetsFromMetadata(metadata))
      if (!this.models.has(change[0]) && !change[0].includes("\0")) this.apply(change);
  }

  /** Null if the file's own record still holds. */
  metadata(shown: Iterable<string>): JsonObject | null {
    const needed = [...modelsNeededBy(shown, this.models)].map((id): [string, WidgetModel] => [
      id,
      this.models.get(id) as WidgetModel,
    ]);
    return needed.some(([, { origin }]) => origin !== "file") ? widgetsToMetadata(needed) : null;
  }

  take(): Checkpoint["widgets"] {
    const changed = [...this.changed];
    this.changed = new Set();
    return changed.map((modelId) => [modelId, this.models.get(modelId) ?? null]);
  }

  private apply(change: WidgetChange, touchesFile = true): void {
    applyWidgetChange(this.models, change);
    this.changed.add(change[0]);
    for (const listener of this.listeners) listener.change(change, touchesFile);
  }

  private capture(modelId: string, from: unknown, to: unknown): void {
    const others = (this.captures.get(String(from)) ?? []).filter((id) => id !== modelId);
    if (others.length > 0) this.captures.set(String(from), others);
    else this.captures.delete(String(from));
    if (to && typeof to === "string") this.captures.set(to, [...(this.captures.get(to) ?? []), modelId]);
  }

  private foldOutput(message: KernelMessage): boolean {
    const modelId = this.captures.size > 0 ? this.captures.get(String(message.parent.msg_id))?.at(-1) : undefined;
    const model = modelId === undefined ? undefined : this.models.get(modelId);
    if (modelId === undefined || !model) return false;
    if (message.type === "clear_output" && message.content.wait) {
      this.clearOnNextOutput.add(modelId);
      return true;
    }
    const before =
      Array.isArray(model.state.outputs) && !this.clearOnNextOutput.has(modelId) ? model.state.outputs : [];
    const outputs = message.type === "clear_output" ? [] : withOutput(before, message);
    if (!outputs) return false;
    this.clearOnNextOutput.delete(modelId);
    this.apply([modelId, { origin: "live", state: { outputs } }]);
    return true;
  }
}

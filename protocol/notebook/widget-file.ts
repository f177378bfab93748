// Widget models, as a notebook's metadata holds them.
import { fromHexString, toBase64 } from "lib0/buffer";
import { asObject, type JsonObject } from "./json";
import { extractBuffers, insertBuffers, WIDGET_STATE, type WidgetModel } from "./widgets";

export function widgetsFromMetadata(metadata: JsonObject): [string, WidgetModel][] {
  return Object.entries(asObject(asObject(asObject(metadata.widgets)[WIDGET_STATE]).state)).map(([modelId, saved]) => {
    const { state, buffers, model_name = null, model_module = null, model_module_version = null } = asObject(saved);
    const parts = (Array.isArray(buffers) ? buffers : []).map(asObject);
    const base64 = parts.map(({ data, encoding }) =>
      encoding === "hex" ? toBase64(fromHexString(String(data))) : String(data),
    );
    const identity = {
      _model_name: model_name,
      _model_module: model_module,
      _model_module_version: model_module_version,
    };
    const whole = { ...identity, ...structuredClone(asObject(state)) };
    return [
      modelId,
      {
        origin: "file",
        state: insertBuffers(
          whole,
          parts.map(({ path = null }) => path),
          base64,
        ),
      },
    ];
  });
}

export function widgetsToMetadata(models: [string, WidgetModel][]): JsonObject {
  const saved = models.map(([modelId, model]) => {
    const { state, buffers } = extractBuffers(model.state);
    const identity = {
      model_name: state._model_name,
      model_module: state._model_module,
      model_module_version: state._model_module_version,
    };
    const parts = buffers.map((buffer) => ({ ...buffer, encoding: "base64" }));
    return [
      modelId,
      { ...JSON.parse(JSON.stringify(identity)), state, ...(parts.length > 0 ? { buffers: parts } : {}) },
    ];
  });
  return { [WIDGET_STATE]: { state: Object.fromEntries(saved), version_major: 2, version_minor: 0 } };
}

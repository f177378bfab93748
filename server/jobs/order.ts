// Checks the body of a request for a job.
import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { messageOf, WarmcellError } from "../../protocol/errors";
import { parameters as parametersText } from "../../protocol/functions/spec";
import { asNumber, asObject, formatJson, type Json, parseJson } from "../../protocol/notebook/json";
import { webhookUrl } from "../webhooks/targets";

export interface JobOrder {
  /** As it was sent. The runner takes `input` out of it, so no number is rounded on the way. */
  body: Buffer;
  inputNames: string[];
  parameterNames: string[];
  /** As the SDK writes them, so that a job and a call share their replicas. */
  parameters: string;
  webhook: string | null;
}

const namesIn = (part: string) =>
  z
    .custom<object>(
      (value) => typeof value === "object" && !Array.isArray(value),
      `\`${part}\` must be an object with a value for each name, such as {"x": 1}.`,
    )
    .nullish()
    .transform((value) => Object.keys(value ?? {}));

const envelope = z.strictObject(
  { input: namesIn("input"), parameters: namesIn("parameters"), webhook: webhookUrl.nullish() },
  'A job is like {"input": {"x": 1}}. Beside `input`, it may have only `parameters` and `webhook`.',
);

function encodeParameters(values: Record<string, Json>): string {
  const pairs = Object.keys(values)
    .sort()
    .map((name) => {
      const value = values[name] ?? null;
      if (typeof value === "object" && value !== null && asNumber(value) === null)
        throw new WarmcellError("invalid", "Each of `parameters` must be a string, a number, a boolean or null.");
      return `${JSON.stringify(name)}:${formatJson(value)}`;
    });
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return parametersText.parse(`{${pairs.join(",")}}`.replace(/[^ -~]/g, escaped));
}

function decode(body: Buffer): { text: string; value: unknown } {
  if (!isUtf8(body)) throw new WarmcellError("invalid", "The request's body is not UTF-8. Save or send it as that.");
  try {
    const text = new TextDecoder().decode(body);
    return { text, value: JSON.parse(text) };
  } catch (error) {
    throw new WarmcellError("invalid", `The request's body is not JSON: ${messageOf(error)}.`);
  }
}

export function parseOrder(body: Buffer): JobOrder {
  const { text, value } = decode(body);
  const { input: inputNames, parameters: parameterNames, webhook = null } = envelope.parse(value);
  // The slower parser keeps the spelling of numbers.
  const parameters = parameterNames.length > 0 ? encodeParameters(asObject(asObject(parseJson(text)).parameters)) : "";
  return { body, inputNames, parameterNames, parameters, webhook };
}

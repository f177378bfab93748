import type { Access } from "../../protocol/endpoints/web";
import type { Signature } from "../../protocol/jobs/signature";
import type { Call } from "../_share/call";
import { snippets } from "../_share/snippets";
import type { Value } from "../_share/value";

const SAMPLES: Record<string, Value> = { integer: 1, number: 1, boolean: true, array: [], object: {} };
const SECRETS = { private: "WARMCELL_TOKEN", key: "WARMCELL_KEY", link: "WARMCELL_KEY", public: null };

function sampleOf(signature: Signature | null): Record<string, Value> {
  const required = signature?.fields.filter(({ isRequired }) => isRequired) ?? [];
  return Object.fromEntries(
    required.map(({ name, schema }) => [
      name,
      Array.isArray(schema.enum) ? (schema.enum[0] ?? null) : (SAMPLES[String(schema.type)] ?? "text"),
    ]),
  );
}

/** Runs a job with a sample for each value that it needs, and waits for it. */
export function curlFor(url: string, access: Access, input: Signature | null, ofClass: Signature | null): string {
  const parameters = sampleOf(ofClass);
  const value: Value = { input: sampleOf(input), ...(Object.keys(parameters).length > 0 && { parameters }) };
  const headers: Call["headers"] = [["Content-Type", "application/json"]];
  const call: Call = { method: "POST", url: `${url}?wait=60`, headers, body: { kind: "json", value } };
  return snippets.curl(call, { secret: SECRETS[access], saveAs: null });
}

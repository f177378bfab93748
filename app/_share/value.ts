// JSON values that keep every digit of a long integer, such as a seed or an id.

export type Value = null | boolean | number | bigint | string | Value[] | { [name: string]: Value };
export type Members = { [name: string]: Value | undefined };

export const isObject = (value: unknown): value is Members =>
  typeof value === "object" && value !== null && !Array.isArray(value);
export const objectIn = (value: Value | undefined): Members => (isObject(value) ? value : {});
export const listIn = (value: Value | undefined): Value[] => (Array.isArray(value) ? value : []);
export const textIn = (value: Value | undefined): string => (typeof value === "string" ? value : "");

export const numberOf = (text: string): number | bigint =>
  /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text);

/** Undefined if the text is not JSON. */
export function parse(text: string): Value | undefined {
  try {
    return JSON.parse(text, (_name, value, context?: { source?: string }) =>
      typeof value === "number" && context?.source ? numberOf(context.source) : value,
    );
  } catch {
    return undefined;
  }
}

export interface Dialect {
  step: string;
  words?: Record<string, string>;
  key?(name: string): string;
}

const LONGEST_LINE = 60;

/** As JSON, or as a literal of a language that is close to it. What is short stays on one line. */
export function spell(value: Value, dialect: Dialect = { step: "  " }, indent = ""): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return dialect.words?.[String(value)] ?? String(value);
  const inner = indent + dialect.step;
  const key = dialect.key ?? JSON.stringify;
  const parts = Array.isArray(value)
    ? value.map((item) => spell(item, dialect, inner))
    : Object.entries(value).map(([name, item]) => `${key(name)}: ${spell(item, dialect, inner)}`);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const line = parts.join(", ");
  if (line.length <= LONGEST_LINE && !line.includes("\n")) return open + line + close;
  return `${open}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${close}`;
}

export const asText = (value: Value): string => (typeof value === "string" ? value : spell(value));

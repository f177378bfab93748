const inWords = (value: unknown): string =>
  typeof value === "object" && value !== null
    ? Object.entries(value)
        .map(([name, one]) => (Array.isArray(value) ? inWords(one) : `${name}: ${inWords(one)}`))
        .join(", ")
    : String(value);

/** A number from 0 to 1 is the part that is done. */
export function describeProgress(json: string): string {
  try {
    const value: unknown = JSON.parse(json);
    return typeof value === "number" && value >= 0 && value <= 1 ? `${Math.round(value * 100)}%` : inWords(value);
  } catch {
    // It comes from a sandbox.
    return json;
  }
}

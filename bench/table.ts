export interface Comparison {
  work: string;
  peer: string;
  /** Milliseconds. */
  ours: number[];
  theirs: number[];
  /** The ratio to reach, and the quantile that it is about. */
  reach?: number;
  quantile?: number;
  /** In place of `reach`: how much longer ours may take. */
  reachAddedMs?: number;
}

export function quantileOf(samples: number[], quantile: number): number {
  return (
    samples.toSorted((a, b) => a - b)[Math.min(samples.length - 1, Math.floor(quantile * samples.length))] ?? Number.NaN
  );
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Takes turns, so that whatever else the machine does falls on both sides alike. */
export async function alternate(
  rounds: number,
  ours: () => Promise<number>,
  theirs: () => Promise<number>,
  warmUps = 1,
): Promise<Pick<Comparison, "ours" | "theirs">> {
  const samples = { ours: [] as number[], theirs: [] as number[] };
  for (let round = 0; round < warmUps + rounds; round++) {
    samples.ours.push(await ours());
    samples.theirs.push(await theirs());
  }
  return { ours: samples.ours.slice(warmUps), theirs: samples.theirs.slice(warmUps) };
}

export function formatTable(rows: Comparison[]): string {
  const ms = (value: number): string => value.toFixed(value < 2 ? 2 : value < 100 ? 1 : 0);
  const spread = (samples: number[]): string => `${ms(quantileOf(samples, 0.5))} / ${ms(quantileOf(samples, 0.95))}`;
  const lines = rows.map(({ work, peer, ours, theirs, reach, reachAddedMs, quantile = 0.5 }) => {
    const ratio = quantileOf(ours, quantile) / quantileOf(theirs, quantile);
    const addedMs = quantileOf(ours, quantile) - quantileOf(theirs, quantile);
    const [goal, isMet] = reachAddedMs
      ? [`${reachAddedMs} ms more`, addedMs <= reachAddedMs]
      : [reach, ratio <= (reach ?? 0)];
    const verdict = goal === undefined ? "" : `${goal}: ${isMet ? "met" : "**missed**"}`;
    return [
      work,
      peer,
      ours.length,
      spread(ours),
      spread(theirs),
      `${ratio.toFixed(2)}${quantile === 0.5 ? "" : " (p95)"}`,
      verdict,
    ];
  });
  const header = ["Work", "Beside", "Samples", "Warmcell, ms (median / p95)", "Peer, ms", "Ratio", "Goal"];
  return [header, header.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

import { BaseSequencer } from "vitest/node";

/** Those that take about a minute or more. Pages and the rest alternate, since pages need the CPU and the rest wait. */
const LONG = [
  "browser/outputs",
  "stack/drivers",
  "stack/crashes",
  "browser/workbench",
  "stack/sdk-objects",
  "stack/functions",
  "stack/images",
  "stack/function-crashes",
  "stack/runtime",
  "browser/editing",
  "stack/sleep",
  "stack/set-up",
  "browser/notebook",
  "stack/conformance",
  "stack/command-line",
  "browser/together",
  "stack/running",
  "stack/run-deploy-serve",
  "unit/kernel-state",
];

/** Ends a run with short files, so that no core waits for the last one. */
export class LongFilesFirst extends BaseSequencer {
  /** @param {import("vitest/node").TestSpecification[]} files */
  async sort(files) {
    /** @param {{ moduleId: string }} file */
    const place = ({ moduleId }) => {
      const index = LONG.findIndex((name) => moduleId.endsWith(`/${name}.test.ts`));
      return index < 0 ? LONG.length : index;
    };
    return (await super.sort(files)).sort((a, b) => place(a) - place(b));
  }
}

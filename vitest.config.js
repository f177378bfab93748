import { defineConfig } from "vitest/config";
import { LongFilesFirst } from "./test/support/long-files-first.js";

const throughTheStack = {
  globalSetup: "test/support/empty-cluster.ts",
  // What is tested runs in other processes, so a worker goes on to the project's next file with Playwright still loaded.
  isolate: false,
  testTimeout: 90_000,
  hookTimeout: 90_000,
  expect: { poll: { timeout: Number(process.env.WARMCELL_TEST_PATIENCE_MS ?? 30_000), interval: 25 } },
};

export default defineConfig({
  test: {
    // A file spends about a third of its time waiting for timeouts and the disk, so three keep two cores busy.
    maxWorkers: 3,
    globalSetup: "test/support/compiled-sdk.ts",
    sequence: { sequencer: LongFilesFirst },
    projects: [
      { test: { name: "unit", include: ["test/unit/**/*.test.ts"], testTimeout: 30_000 } },
      { test: { name: "stack", include: ["test/{stack,browser}/**/*.test.ts"], ...throughTheStack } },
      // It needs a real GPU, so only `npm run test:gpu` has it.
      ...(process.env.WARMCELL_TEST_REAL_GPU
        ? [{ test: { name: "gpu", include: ["test/gpu/**/*.test.ts"], ...throughTheStack } }]
        : []),
      // It installs large packages, so only `npm run test:tools` has it.
      ...(process.env.WARMCELL_TEST_TOOLS
        ? [{ test: { name: "tools", include: ["test/tools/**/*.test.ts"], ...throughTheStack } }]
        : []),
    ],
  },
});

import { defineConfig } from "vitest/config";
import tests from "../vitest.config.ts";

// Vitest only runs the benchmarks, so that they can use the tests' helpers. They check counts, and never a time.
export default defineConfig({
  resolve: tests.resolve,
  test: {
    include: ["bench/*.bench.ts"],
    setupFiles: ["tests/support/file-setup.ts"],
    globalSetup: ["tests/support/run-setup.ts"],
    fileParallelism: false,
    disableConsoleIntercept: true,
    testTimeout: 60 * 60_000,
    hookTimeout: 10 * 60_000,
  },
});

import { defineConfig } from "vitest/config";
import benchmarks from "../../bench/vitest.config.ts";

// As for the benchmarks, Vitest is here only so that the script can use the tests' helpers.
export default defineConfig({
  ...benchmarks,
  test: { ...benchmarks.test, include: ["tests/formats/freeze.ts"] },
});

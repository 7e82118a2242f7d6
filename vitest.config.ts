import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { LeftOutReporter } from "./tests/support/left-out-reporter.ts";

const folder = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    // tests/ is no workspace package, so pnpm links nothing for it.
    alias: {
      "@gate/testing": folder("tests/support"),
      "@gate/shared": folder("packages/shared/src"),
      "@gate/control": folder("apps/control/src"),
      "@gate/connector": folder("apps/connector/src"),
    },
  },
  test: {
    // These limits only end a hang. No test asserts on time.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Tests mostly wait for other processes, so there are more workers than cores.
    maxWorkers: availableParallelism() + 1,
    // A worker runs many files, and loads third-party packages once. The setup file gives each fresh modules of Gate's.
    isolate: false,
    setupFiles: ["tests/support/file-setup.ts"],
    reporters: ["default", new LeftOutReporter()],
    projects: [
      { extends: true, test: { name: "unit", include: ["{apps,packages}/*/src/**/*.test.ts"] } },
      {
        extends: true,
        test: {
          name: "e2e",
          include: ["tests/**/*.test.ts"],
          exclude: process.env.MYSQL_BIN ? [] : ["tests/mysql/oracle.test.ts"],
          globalSetup: ["tests/support/run-setup.ts"],
        },
      },
    ],
  },
});

import type { Reporter, TestModule } from "vitest/node";
import { inCi, installLine, missingRequirements } from "./requirements.mjs";

/** Names the tests that did not run because the system lacks something, and fails a CI run that skipped any. */
export class LeftOutReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    if (skipped.length === 0) return;
    const missing = missingRequirements();
    if (missing.length === 0 && !inCi) return;
    console.error(
      `Left out:\n${skipped.map((test) => `  ${test.module.relativeModuleId} > ${test.fullName}`).join("\n")}`,
    );
    if (missing.length > 0) console.error(`\nTo run them too: ${installLine(missing)}\n`);
    if (inCi) process.exitCode = 1;
  }
}

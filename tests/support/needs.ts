import { inject } from "vitest";
import { inCi, installLine, REQUIREMENTS } from "./requirements.mjs";

/**
 * Tells whether the system has what a test needs: `describe.runIf(needs("postgresql", "jdbc"))(…)`, or `test.runIf`.
 * A skipped suite's hooks do not run, so start servers in `beforeAll`. With CI=true, lacking one is a failure.
 */
export function needs(...names: (keyof typeof REQUIREMENTS)[]): boolean {
  const unknown = names.filter((name) => !(name in REQUIREMENTS));
  if (unknown.length > 0) throw new Error(`add ${unknown.join(", ")} to tests/support/requirements.mjs`);
  const missing = names.filter((name) => inject("missingRequirements").includes(name));
  if (missing.length > 0 && inCi) throw new Error(`no test may be left out in CI: ${installLine(missing)}`);
  return missing.length === 0;
}

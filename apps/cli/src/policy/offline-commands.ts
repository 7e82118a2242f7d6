import type { Command } from "commander";

export function addOfflineCommands(policy: Command): void {
  policy
    .command("check")
    .description("compile policies as control would, and report every problem")
    .argument("<paths...>", ".rego files, or folders of them")
    .option("--json", "print the results as JSON")
    .action(async (paths, options) => (await import("../commands/policy-check.ts")).checkPolicies(paths, options));
}

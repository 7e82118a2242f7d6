import { type Command, InvalidArgumentError } from "commander";
import type { Threshold } from "./backtest.ts";
import { withRolloutOptions } from "./options.ts";

export function addRolloutCommands(gate: Command, policy: Command): void {
  policy
    .command("backtest")
    .description("replay past requests against a bundle or a stored policy, and report what would change")
    .argument("[bundle]", "a folder, a .tar.gz or a .rego file; with --policy, a source to try for that policy")
    .option("--policy <name>", "try this policy, such as a draft, as if it were active")
    .option("--name <name>", "the bundle whose policies the files replace", "default")
    .option("--since <age or time>", "how far back to go", "7d")
    .option("--until <age or time>", "where to stop")
    .option("--include-dry-run", "count the bundle's dry_run policies as active")
    .option("--max-changed <count or percent>", "fail if more would change, such as 0 or 1%", parseThreshold)
    .option("--json", "print JSON")
    .action(async (path, options, command: Command) => {
      if (!path && !options.policy) command.error("error: give a bundle, or --policy");
      await (await import("./backtest.ts")).backtest(path, options);
    });

  withRolloutOptions(policy.command("sync"), "bundle")
    .description("make control's policies what a bundle says: all of them, or none")
    .argument("<bundle>", "a folder, a .tar.gz or a .rego file")
    .option("--commit <id>", "the git commit to record (default: the bundle's own)")
    .action(async (path, options) => (await import("./sync.ts")).syncBundle(path, options));

  policy
    .command("history")
    .description("list a policy's versions")
    .argument("<policy>")
    .option("--json", "print JSON")
    .action(async (name, options) => (await import("./versions.ts")).showHistory(name, options));

  policy
    .command("diff")
    .description("compare two versions of a policy")
    .argument("<policy>")
    .option("--from <version>", "by default, the one before --to", parseVersion)
    .option("--to <version>", "by default, the newest", parseVersion)
    .option("--json", "print JSON")
    .action(async (name, options) => (await import("./versions.ts")).showDiff(name, options));

  policy
    .command("rollback")
    .description("save an earlier version of a policy as a new one, or bring a deleted policy back")
    .argument("<policy>")
    .option("--to <version>", "by default, the one before the current", parseVersion)
    .option("--json", "print JSON")
    .action(async (name, options) => (await import("./versions.ts")).rollBack(name, options));

  withRolloutOptions(gate.command("apply"), "set of objects")
    .description(
      "create or update resources, groups, identities, grants, endpoints and webhooks from YAML: all of them, or none",
    )
    .requiredOption("-f, --file <paths...>", "files, folders of them, or - for standard input")
    .action(async (options) => (await import("./apply.ts")).applyFiles(options));
}

function parseVersion(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a version, such as 3.");
}

function parseThreshold(text: string): Threshold {
  if (/^(\d+|\d*\.?\d+%)$/.test(text)) return { limit: Number.parseFloat(text), isPercent: text.endsWith("%") };
  throw new InvalidArgumentError("Expected a count such as 10, or a share such as 0.5%.");
}

import { parseDuration } from "@gate/shared/config/duration";
import { type Command, InvalidArgumentError, Option } from "commander";

export interface RolloutOptions {
  name: string;
  dryRun?: boolean;
  prune?: boolean;
  takeOver?: boolean;
  wait?: boolean;
  /** In milliseconds. */
  timeout: number;
  json?: boolean;
}

/** The flags that `policy sync` and `apply` share. `owner` is what owns their objects. */
export function withRolloutOptions(command: Command, owner: string): Command {
  return command
    .option("--name <name>", `the name of the ${owner}`, "default")
    .option("--dry-run", "print the plan with its diffs, and change nothing")
    .option("--prune", `delete what this ${owner} owns and no longer holds`)
    .option("--take-over", `take what another ${owner} owns`)
    .addOption(new Option("--wait", "return once every online connector enforces the result").conflicts("dryRun"))
    .addOption(new Option("--timeout <duration>", "how long to wait").argParser(parseTimeout).default(60_000, "60s"))
    .option("--json", "print JSON");
}

function parseTimeout(text: string): number {
  try {
    return parseDuration(text);
  } catch {
    throw new InvalidArgumentError("Expected a duration such as 90s or 5m.");
  }
}

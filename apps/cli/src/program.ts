import { packageVersion } from "@gate/shared/package-root";
import { Command } from "commander";

/** Declares every command. Each imports its code only when it runs, so that a service loads nothing but its own. */
export function createProgram(): Command {
  const gate = new Command("gate")
    .description("An access gateway that judges, masks and audits every request.")
    .version(packageVersion)
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();

  gate
    .command("control")
    .description("run the control plane: the admin API, the store and the audit trail")
    .requiredOption("--config <file>", "the YAML configuration")
    .action(async (options) => (await import("./commands/control.ts")).runControl(options));

  gate
    .command("connector")
    .description("run a connector: the proxy that clients connect to")
    .requiredOption("--config <file>", "the YAML configuration")
    .action(async (options) => (await import("./commands/connector.ts")).runConnector(options));

  gate
    .command("policy")
    .description("work with policies")
    .command("check")
    .description("compile policies as control would, and report every problem")
    .argument("<paths...>", ".rego files, or folders of them")
    .option("--json", "print the results as JSON")
    .action(async (paths, options) => (await import("./commands/policy-check.ts")).checkPolicies(paths, options));

  return gate;
}

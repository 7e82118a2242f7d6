import { type Command, Option } from "commander";

const WAYS = ["browser", "code", "user", "ci"];

const way = (flags: string, description: string) => {
  const option = new Option(flags, description);
  return option.conflicts(WAYS.filter((other) => other !== option.name()));
};

export function addLoginCommands(gate: Command): void {
  const account = () => import("./account.ts");
  gate
    .command("login")
    .description("sign in to control, and save the token for the other commands")
    .argument("[url]", "control's address (default: GATE_URL, or else that of the last login)")
    .addOption(way("--browser", "sign in with this machine's browser (the default where there is one)"))
    .addOption(way("--code", "sign in with a code, in a browser on any machine"))
    .addOption(way("-u, --user <name>", "sign in with a password, local or of the directory"))
    .addOption(way("--ci", "sign in with this job's OIDC token: GitHub's own, or GATE_ID_TOKEN"))
    .option("--password-stdin", "with --user: read the password from the first line of stdin")
    .option("--totp <code>", "with --user: the authenticator's code (default: ask if needed)")
    .option("--audience <text>", "with --ci: what to ask GitHub for (default: control's address)")
    .option("--identity <name>", "with --ci: the identity, where trust rules for several match")
    .option("--org <name>", "the organization (default: GATE_ORG, or else default)")
    .option("--insecure", "allow plain http:// to another machine")
    .option("--json", "print JSON")
    .action(async (url, options, command: Command) => {
      if ((options.passwordStdin || options.totp) && !options.user) {
        command.error("error: --password-stdin and --totp need --user <name>");
      }
      if ((options.audience || options.identity) && !options.ci)
        command.error("error: --audience and --identity need --ci");
      await (await import("./login.ts")).login(url, options);
    });

  gate
    .command("logout")
    .description("revoke the saved token, and forget it")
    .argument("[url]", "control's address (default: GATE_URL, or else that of the last login)")
    .option("--json", "print JSON")
    .action(async (url, options) => (await import("./logout.ts")).logout(url, options));

  gate
    .command("password")
    .description(
      "change your password, or as an admin set an identity's; without a terminal, answers are lines of stdin",
    )
    .argument("[identity]", "whose password to set")
    .option("--json", "print JSON")
    .action(async (identity, options) => (await account()).setPassword(identity, options));

  const totp = gate.command("totp").description("add an authenticator app's codes to a password");
  totp
    .command("enroll")
    .description("turn TOTP on for yourself")
    .option("--json", "print JSON")
    .action(async (options) => (await account()).enrollTotp(options));
  totp
    .command("remove")
    .description("turn TOTP off for yourself, or as an admin for someone who lost their device")
    .argument("[identity]", "whose TOTP to reset")
    .option("--json", "print JSON")
    .action(async (identity, options) => (await account()).removeTotp(identity, options));
}

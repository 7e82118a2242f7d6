import { parseDuration } from "@gate/shared/config/duration";
import { packageVersion } from "@gate/shared/package-root";
import { Command, InvalidArgumentError } from "commander";
import { addAuditCommands } from "./audit/commands.ts";
import { DEFAULT_PORTS, USUAL_HTTP_PORT } from "./dev/sample.ts";
import { addLoginCommands } from "./login/commands.ts";
import { addOperatorCommands } from "./operator/commands.ts";
import { addPolicyCommands } from "./policy/commands.ts";
import { addTraceCommand } from "./trace/commands.ts";

/** Declares every command. Each imports its code only when it runs, so that a service loads nothing but its own. */
export function createProgram(): Command {
  const gate = new Command("gate")
    .description("An access gateway that judges, masks and audits every request.")
    .version(packageVersion)
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();

  const dev = gate
    .command("dev")
    .description("run control, a connector, a sample database and a sample API on loopback")
    .option("--data-dir <folder>", "where to keep everything", ".data/dev")
    .option("--port <port>", "the port for Postgres clients", parsePort, DEFAULT_PORTS.port)
    .option(
      "--http-port <port>",
      `the port for HTTP clients (default: ${USUAL_HTTP_PORT}, or else a free one)`,
      parsePort,
    )
    .option("--control-port <port>", "the port of the admin API", parsePort, DEFAULT_PORTS.controlPort)
    .option(
      "--health-port <port>",
      "the port of the connector's health and metrics",
      parsePort,
      DEFAULT_PORTS.healthPort,
    )
    .option("--verbose", "log what the services do")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./commands/dev.ts")).runDev(options));

  dev
    .command("query")
    .description("send SQL to the sample database through a running `gate dev`; takes --port and --json")
    .argument("<sql>")
    .action(async (sql) => (await import("./commands/dev-query.ts")).queryDev(sql, dev.opts()));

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
    .command("replay-dead-letters")
    .description(
      "hand the audit events that control refused back to a connector's spool; run it as the connector's user",
    )
    .requiredOption("--config <file>", "the connector's configuration")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./commands/dead-letters.ts")).replayLetters(options));

  gate
    .command("rotate-key")
    .description(
      "encrypt the store's secrets under a new encryption key; run it as control's user, with control stopped",
    )
    .requiredOption("--config <file>", "control's configuration, still with the old key")
    .option("--new-key-file <file>", "holds the new key (default: one is generated, if the old one is in data_dir)")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./commands/rotate-key.ts")).rotate(options));

  addLoginCommands(gate);
  addOperatorCommands(gate);
  addPolicyCommands(gate);
  addAuditCommands(gate);
  addTraceCommand(gate);

  gate
    .command("replay")
    .description("play a recorded shell or command in this terminal, or print it")
    .argument("<recording>", "a recording's id, fetched with GATE_URL and GATE_TOKEN, or an asciicast file")
    .option("--speed <factor>", "how many times faster to play", parseSpeed, 1)
    .option("--idle-limit <duration>", "shorten every pause to this, such as 2s", parsePause)
    .option("--text", "print it at once, as plain text")
    .option("--json", "print the plain text as JSON lines, with times")
    .action(async (recording, options) => (await import("./commands/replay.ts")).replay(recording, options));

  return gate;
}

function parseSpeed(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("Expected a number above 0, such as 2 or 0.5.");
}

function parsePause(text: string): number {
  try {
    return parseDuration(/^[\d.]+$/.test(text) ? `${text}s` : text);
  } catch {
    throw new InvalidArgumentError("Expected a duration such as 2s or 500ms.");
  }
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("Expected a port up to 65535, or 0 for any free one.");
}

import { parseDuration } from "@gate/shared/config/duration";
import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { addQueryCommand } from "../query/commands.ts";

const PRINT_FORMATS = ["url", "jdbc", "ssh-config", "token"] as const;
const SHELLS = ["bash", "zsh", "fish"] as const;

export type PrintFormat = (typeof PRINT_FORMATS)[number];
export type Shell = (typeof SHELLS)[number];

export function addOperatorCommands(gate: Command): void {
  gate
    .command("ls")
    .description("list what you may use, until when, and what you may ask for")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./ls.ts")).listResources(options));

  addConnect(gate);
  addQueryCommand(gate);

  gate
    .command("request")
    .description("ask for access to a resource")
    .argument("<resource>")
    .option("--for <duration>", "for how long, from the approval (default: 1h, or the resource's longest)", duration)
    .option("--reason <text>", "why, for the approvers")
    .addOption(new Option("--access <level>", "what to ask for").choices(["read", "write"]).default("read"))
    .option("--wait", "return once it is decided, and the connectors have the grant")
    .option("--json", "print JSON")
    .action(async (resource, options) => (await import("./request.ts")).requestAccess(resource, options));

  for (const verb of ["approve", "deny"] as const) {
    gate
      .command(verb)
      .description(`${verb} a request for access or a held statement; with no id, show what waits`)
      .argument("[request]", "its id")
      .option("--reason <text>", "why, for whoever asked")
      .option("--json", "print JSON")
      .action(async (id, options) => (await import("./decide.ts")).decide(verb, id, options));
  }

  gate
    .command("completion")
    .description("print a script that completes gate's commands, options and resource names")
    .addArgument(new Argument("<shell>").choices(SHELLS))
    .action(async (shell) => console.log((await import("./completion-scripts.ts")).COMPLETION_SCRIPTS[shell as Shell]));

  gate
    .command("__complete", { hidden: true })
    .argument("[words...]")
    .action(async (words) => (await import("./completion.ts")).printCompletions(gate, words));
}

function addConnect(gate: Command): void {
  const print = new Option("--print [format]", "start nothing, and print what another tool needs");
  const connect = gate
    .command("connect")
    .description("start psql, mysql, ssh, curl or redis-cli on the nearest connector that serves a resource")
    .argument("<resource>")
    .argument("[client-args...]", "after --, for the client; for HTTP, a path and then curl's options")
    .addOption(print.choices(PRINT_FORMATS).argParser(printFormat))
    .option("--ttl <duration>", "how long the token opens sessions (default: 10m, or 1h when printed)", duration)
    .option("--connector <name>", "use this connector, and not the nearest")
    .option("--database <name>", "the database, on a resource that serves several")
    .option("--user <name>", "the upstream's user, on a passthrough resource (default: your name)")
    .addOption(new Option("--ca-file <file>", "verify the connector's certificate by these").env("GATE_CONNECTOR_CA"))
    .option("--json", "start nothing, and print the address and the token as JSON")
    .action(async (resource, clientArgs, options) => {
      if (clientArgs.length > 0 && (options.print || options.json)) {
        connect.error("error: --print and --json start no client, so they take no arguments for one");
      }
      await (await import("./connect.ts")).connect(resource, clientArgs, options);
    });
}

/** In `connect --print shop`, the resource is taken for the format. */
function printFormat(text: string): string {
  if (PRINT_FORMATS.some((format) => format === text)) return text;
  const choices = `Allowed choices are ${PRINT_FORMATS.join(", ")}.`;
  throw new InvalidArgumentError(`${choices} The resource comes first: gate connect NAME --print`);
}

function duration(text: string): string {
  try {
    if (parseDuration(text) > 0) return text;
  } catch {
    // The same message serves for a duration of zero.
  }
  throw new InvalidArgumentError("Expected a duration such as 30m, 1h or 2d.");
}

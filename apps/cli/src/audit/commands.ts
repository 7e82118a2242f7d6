import { parseDuration } from "@gate/shared/config/duration";
import { type Command, InvalidArgumentError, Option } from "commander";

const MAX_LINES = 1000;

export function addAuditCommands(gate: Command): void {
  const audit = gate.command("audit").description("follow, export and verify the audit log");

  withFilters(audit.command("tail").description("print the newest events, and then each as it is stored"))
    .option("-n, --lines <count>", "how many past events to start with (default: 10, or all with --since)", parseLines)
    .option("--json", "print JSON lines")
    .action(async (options) => (await import("./tail.ts")).tail(options));

  withFilters(audit.command("export").description("write events out, in the order in which they were stored"))
    .addOption(
      new Option("--format <format>", "jsonl, or csv (default: by the file's name, or jsonl)").argParser(parseFormat),
    )
    .option("-o, --output <file>", "a file, which appears only once it is whole (default: standard output)")
    .addOption(new Option("--json", "the same as --format jsonl").conflicts("format"))
    .action(async (options) => (await import("./export.ts")).exportEvents(options));

  audit
    .command("verify")
    .description("check that no event was edited, removed, inserted or moved; exits with 1 if any was")
    .option("--checkpoint <file>", "also check that the log still holds all that this checkpoint saw")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./verify.ts")).verify(options));

  audit
    .command("checkpoint")
    .description("print a signed record of how far the log reaches, to keep away from the store")
    .option("--json", "it is JSON in any case")
    .action(async () => (await import("./verify.ts")).printCheckpoint());
}

function withFilters(command: Command): Command {
  const kinds = ["session.start", "session.end", "request", "admin", "auth"];
  return command
    .option("--identity <name>", "only this identity's events")
    .option("--resource <name>", "only this resource's events")
    .addOption(new Option("--kind <kind>", "only events of this kind").choices(kinds))
    .addOption(new Option("--decision <decision>", "only those so decided").choices(["allow", "block", "rewrite"]))
    .option("--session-id <id>", "only this session's events")
    .option("--since <time>", "from this time on: RFC 3339, or an age such as 1h", fixTime)
    .option("--until <time>", "before this time", fixTime)
    .option("-q, --q <text>", "only events whose request contains this, in any letter case");
}

/** An age must not mean a later time after each reconnection. Control reads and checks anything else. */
function fixTime(text: string): string {
  try {
    return new Date(Math.max(0, Date.now() - parseDuration(text))).toISOString();
  } catch {
    return text;
  }
}

function parseLines(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_LINES) return Number(text);
  throw new InvalidArgumentError(`Expected a whole number up to ${MAX_LINES}.`);
}

function parseFormat(text: string): string {
  if (/^(jsonl?|ndjson)$/i.test(text)) return "jsonl";
  if (/^csv$/i.test(text)) return "csv";
  throw new InvalidArgumentError("Expected jsonl or csv.");
}

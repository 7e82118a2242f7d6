import { type Command, Option } from "commander";

export function addQueryCommand(gate: Command): void {
  gate
    .command("query")
    .description("run one SQL statement on a Postgres or MySQL resource, with no client installed")
    .argument("<resource>")
    .argument("<sql>", "the statement; - reads it from standard input")
    .argument("[values...]", "for its placeholders, $1 or ?")
    .addOption(new Option("--json", "print the Data API's JSON").conflicts(["csv", "ndjson"]))
    .addOption(new Option("--ndjson", "print a line of JSON for each row").conflicts("csv"))
    .option("--csv", "print CSV")
    .option("-y, --yes", "write to a production resource without asking")
    .option("--connector <name>", "use this connector, and not the nearest")
    .addOption(new Option("--ca-file <file>", "verify the connector's certificate by these").env("GATE_CONNECTOR_CA"))
    .action(async (resource, sql, values, options) =>
      (await import("./query.ts")).query(resource, sql, values, options),
    );
}

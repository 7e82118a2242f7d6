import { expect, test } from "vitest";
import { Command } from "../wire/command.ts";
import { bulk, Type } from "../wire/values.ts";
import { analyze } from "./analyze.ts";
import { KNOWN_COMMANDS } from "./known.ts";
import { readTable } from "./table.ts";

const asValue = (one) => (Array.isArray(one) ? { type: Type.Array, items: one.map(asValue) } : bulk(String(one)));

/** As Redis 6 answers `COMMAND`, with no key specs and no subcommands. */
const table = readTable(
  asValue([
    ["eval", -3, ["noscript", "movablekeys"], 0, 0, 0, ["@scripting"]],
    ["object", -2, ["readonly"], 2, 2, 1, ["@read"]],
    ["config", -2, ["admin"], 0, 0, 0, ["@admin"]],
    ["stralgo", -2, ["readonly", "movablekeys"], 0, 0, 0, ["@read"]],
    ["JSON.GET", -1, ["readonly", "module"], 1, 1, 1, []],
    ["JSON.MGET", -1, ["readonly", "module"], 1, 1, 1, []],
    ["FT.SEARCH", -1, ["readonly", "module"], 1, 1, 1, []],
    ["FT.DROPINDEX", -1, ["readonly", "module"], 0, 0, 0, ["@write"]],
  ]),
  KNOWN_COMMANDS,
);

test.for([
  ["eval x 1 a b", { keys: ["a"], any_key: true, read_only: false }],
  ["object encoding a", { subcommand: "encoding", keys: ["a"], any_key: false, read_only: true }],
  ["config set save 1", { subcommand: "set", any_key: true, read_only: false }],
  ["stralgo lcs keys a b", { any_key: true, read_only: true }],
  ["json.get a $", { keys: ["a"], any_key: false, read_only: true }],
  ["json.mget a b $", { any_key: true, read_only: true }],
  ["ft.search index *", { any_key: true, read_only: true }],
  ["ft.dropindex index", { any_key: true, read_only: false }],
])("where a table tells too little, %s is not taken for harmless", ([text, input]) => {
  expect(analyze(Command.of(text.split(" ")), table).input).toMatchObject(input);
});

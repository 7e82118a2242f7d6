import { type Inventory, idOf } from "../catalog.ts";
import type { Answer, Lookup, Relation, Routine, RunQuery, Trigger } from "./catalog.ts";
import type { Server } from "./lexer.ts";
import { hexLiteral } from "./quoting.ts";
import { asWritten, CHARSETS, expressionAsWritten } from "./stored-text.ts";

/**
 * These may run on the client's own connection. So text travels in hex, which no character set changes, and each has
 * a limit of its own, which overrides `sql_select_limit`.
 */
export async function selectText(run: RunQuery, columns: string, from = ""): Promise<string[][]> {
  const list = columns.split(/\s+/).map((column) => `HEX(CONVERT(${column} USING utf8mb4))`);
  const rows = await run(`SELECT ${list.join(", ")} ${from} LIMIT 100000000`);
  // A wide `character_set_results` pads the hex digits with zero bytes.
  return rows.map((row) => row.map((hex) => Buffer.from(hex?.replaceAll("\0", "") ?? "", "hex").toString()));
}

const TEXT = /^(?:var)?char$|text$/;
const QUIET = /int$|^(?:decimal|float|double|bit|date|datetime|timestamp|time|year)$/;

export async function fetchAnswer(run: RunQuery, lookup: Lookup, server: Server): Promise<Answer> {
  const { kind, schema } = lookup;
  // Statements may write these tables in any letter case, but MySQL lists them, and finds them, only in capitals.
  const name = schema === "information_schema" ? lookup.name.toUpperCase() : lookup.name;
  /** The server may match these names in any letter case, so they are compared here again. */
  const select = async (columns: string, table: string, schemaColumn: string, nameColumn: string, rest = "") => {
    const from = `FROM information_schema.${table} WHERE ${schemaColumn} = ${hexLiteral(schema)} AND ${nameColumn} = ${hexLiteral(name)}`;
    const rows = await selectText(run, `${schemaColumn} ${nameColumn} ${columns}`, `${from} ${rest}`);
    const isLoose = server.foldsTableNames || schema === "information_schema";
    const matches = ([inSchema, named]: string[]) =>
      isLoose || (inSchema === schema && (kind === "routine" || named === name));
    return rows.filter(matches).map((row) => row.slice(2));
  };
  if (kind === "relation") return relation({ select, run, server }, lookup);
  if (kind === "routine") return routines({ select, run, server }, lookup);
  if (kind === "inventory") return [await inventory(run)];
  const tables = await selectText(
    run,
    "table_name",
    `FROM information_schema.tables WHERE table_schema = ${hexLiteral(schema)}`,
  );
  return tables.flat();
}

interface Asking {
  select(columns: string, table: string, schemaColumn: string, nameColumn: string, rest?: string): Promise<string[][]>;
  run: RunQuery;
  server: Server;
}

async function relation({ select, run, server }: Asking, { schema, name }: Lookup): Promise<Relation[]> {
  const ofTable = (columns: string, table: string, rest?: string) =>
    select(columns, table, "table_schema", "table_name", rest);
  const [[type] = []] = await ofTable("table_type", "tables");
  if (type === undefined) return [];
  const listed = await ofTable(
    "column_name data_type extra generation_expression",
    "columns",
    "ORDER BY ordinal_position",
  );
  const columns = listed.map(([column = "", dataType = "", extra = "", expression = ""]) => ({
    name: column,
    isText: TEXT.test(dataType),
    isQuiet: QUIET.test(dataType),
    isInvisible: /invisible/i.test(extra),
    expression: /^ROW (?:START|END)$/.test(expression) ? "" : expressionAsWritten(expression, server),
  }));
  if (type === "SYSTEM VERSIONED" && !listed.some(([, , , expression]) => expression === "ROW START")) {
    const implied = { isText: false, isQuiet: true, isInvisible: true, expression: "" };
    columns.push({ name: "row_start", ...implied }, { name: "row_end", ...implied });
  }
  if (type === "VIEW") {
    const [[text = ""] = []] = await ofTable("view_definition", "views");
    return [{ schema, name, columns, view: { text, sqlMode: "" }, uniqueKeys: [], triggers: [] }];
  }
  if (type === "SYSTEM VIEW") return [{ schema, name, columns, uniqueKeys: [], triggers: [] }];

  const keys = new Map<string, string[]>();
  for (const [key = "", column = ""] of await ofTable("index_name column_name", "statistics", "AND non_unique = 0")) {
    // A part that is an expression names no column, and may read any.
    keys.set(key, [...(keys.get(key) ?? []), ...(column ? [column] : columns.map((one) => one.name))]);
  }
  const triggers: Trigger[] = [];
  for (const [trigger = "", event = "", text = "", sqlMode = "", charsets = ""] of await select(
    `trigger_name event_manipulation action_statement sql_mode ${CHARSETS}`,
    "triggers",
    "event_object_schema",
    "event_object_table",
  )) {
    const written = await asWritten(run, server, { schema, name: trigger, kind: "trigger", text, sqlMode, charsets });
    triggers.push({ name: trigger, event: event.toLowerCase(), text: written, sqlMode });
  }
  const uniqueKeys = [...keys].map(([key, keyColumns]) => ({ name: key, columns: keyColumns }));
  return [{ schema, name, columns, uniqueKeys, triggers }];
}

async function routines({ select, run, server }: Asking, { schema, name }: Lookup): Promise<Routine[]> {
  const columns = `routine_type routine_body routine_definition sql_mode ${CHARSETS}`;
  const found = await select(columns, "routines", "routine_schema", "routine_name");
  if (found.length === 0) return [];
  const order = "AND ordinal_position > 0 ORDER BY ordinal_position";
  const parameters = await select(
    "routine_type parameter_name parameter_mode",
    "parameters",
    "specific_schema",
    "specific_name",
    order,
  );
  const all: Routine[] = [];
  for (const [type = "", language = "", text = "", sqlMode = "", charsets = ""] of found) {
    const routine = { schema, name, kind: type.toLowerCase(), sqlMode };
    all.push({
      ...routine,
      // JavaScript could pass for SQL: `return x` is both.
      text: language === "SQL" ? await asWritten(run, server, { ...routine, text, charsets }) : "",
      parameters: parameters.flatMap(([of, parameter = "", mode = ""]) =>
        of === type ? [{ name: parameter, isOutput: mode.includes("OUT") }] : [],
      ),
    });
  }
  return all;
}

async function inventory(run: RunQuery): Promise<Inventory> {
  const tables = new Map<string, Inventory["tables"][number]>();
  const rows = await selectText(run, "table_schema table_name column_name", "FROM information_schema.columns");
  for (const [schema = "", name = "", column = ""] of rows) {
    const table = tables.get(idOf({ schema, name })) ?? { schema, name, columns: [] };
    tables.set(idOf(table), table);
    table.columns.push(column);
  }
  const functions = await selectText(run, "routine_name", "FROM information_schema.routines");
  return { tables: [...tables.values()], functions: functions.flat().map((name) => name.toLowerCase()) };
}

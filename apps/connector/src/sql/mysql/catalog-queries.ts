import { type Inventory, idOf } from "../catalog.ts";
import { SqlText } from "../sql-text.ts";
import type { Answer, Lookup, Relation, Routine, RunQuery } from "./catalog.ts";
import { textModeOf, tokenize } from "./lexer.ts";
import { hexLiteral } from "./quoting.ts";

/**
 * These may run on the client's own connection. So text travels in hex, which no character set changes, and each has
 * a limit of its own, which overrides `sql_select_limit`.
 */
export async function selectText(run: RunQuery, columns: string, from = ""): Promise<string[][]> {
  const list = columns.split(/\s+/).map((column) => `HEX(CONVERT(${column} USING utf8mb4))`);
  const rows = await run(`SELECT ${list.join(", ")} ${from} LIMIT 100000000`);
  return rows.map((row) => row.map((hex) => Buffer.from(hex ?? "", "hex").toString()));
}

const TEXT = /^(?:var)?char$|text$/;
const QUIET = /int$|^(?:decimal|float|double|bit|date|datetime|timestamp|time|year)$/;

export async function fetchAnswer(run: RunQuery, lookup: Lookup, foldsTableNames: boolean): Promise<Answer> {
  const { kind, schema, name } = lookup;
  /** The server may match these names in any letter case, so they are compared here again. */
  const select = async (columns: string, table: string, schemaColumn: string, nameColumn: string, rest = "") => {
    const from = `FROM information_schema.${table} WHERE ${schemaColumn} = ${hexLiteral(schema)} AND ${nameColumn} = ${hexLiteral(name)}`;
    const rows = await selectText(run, `${schemaColumn} ${nameColumn} ${columns}`, `${from} ${rest}`);
    const isLoose = foldsTableNames || schema === "information_schema";
    const matches = ([inSchema, named]: string[]) =>
      isLoose || (inSchema === schema && (kind === "routine" || named === name));
    return rows.filter(matches).map((row) => row.slice(2));
  };
  if (kind === "relation") return relation(select, lookup);
  if (kind === "routine") return routines(select, lookup);
  if (kind === "inventory") return [await inventory(run)];
  const tables = await selectText(
    run,
    "table_name",
    `FROM information_schema.tables WHERE table_schema = ${hexLiteral(schema)}`,
  );
  return tables.flat();
}

type Select = (
  columns: string,
  table: string,
  schemaColumn: string,
  nameColumn: string,
  rest?: string,
) => Promise<string[][]>;

async function relation(select: Select, { schema, name }: Lookup): Promise<Relation[]> {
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
    expression: /^ROW (?:START|END)$/.test(expression) ? "" : expression,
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
    keys.set(key, [...(keys.get(key) ?? []), column]);
  }
  const triggers = await select(
    "trigger_name event_manipulation action_statement sql_mode",
    "triggers",
    "event_object_schema",
    "event_object_table",
  );
  return [
    {
      schema,
      name,
      columns,
      uniqueKeys: [...keys].map(([key, keyColumns]) => ({ name: key, columns: keyColumns })),
      triggers: triggers.map(([trigger = "", event = "", text = "", sqlMode = ""]) => ({
        name: trigger,
        event: event.toLowerCase(),
        text: asWritten(text, sqlMode),
        sqlMode,
      })),
    },
  ];
}

async function routines(select: Select, { schema, name }: Lookup): Promise<Routine[]> {
  const found = await select("routine_type routine_definition sql_mode", "routines", "routine_schema", "routine_name");
  if (found.length === 0) return [];
  const order = "AND ordinal_position > 0 ORDER BY ordinal_position";
  const parameters = await select(
    "routine_type parameter_name parameter_mode",
    "parameters",
    "specific_schema",
    "specific_name",
    order,
  );
  return found.map(([kind = "", text = "", sqlMode = ""]) => ({
    schema,
    name,
    kind: kind.toLowerCase(),
    text: asWritten(text, sqlMode),
    sqlMode,
    parameters: parameters.flatMap(([of, parameter = "", mode = ""]) =>
      of === kind ? [{ name: parameter, isOutput: mode.includes("OUT") }] : [],
    ),
  }));
}

/** The catalog prints a body's `'a\\'` as `'a\'`, which would end elsewhere. Line breaks and tabs it does escape. */
function asWritten(printed: string, sqlMode: string): string {
  const mode = textModeOf(sqlMode);
  if (mode.noBackslashEscapes || !printed.includes("\\")) return printed;
  const source = new SqlText(printed);
  const quoted = tokenize(source.bytes, { ...mode, noBackslashEscapes: true }).filter(
    ({ kind, text }) => kind === "string" || text === "@",
  );
  return source.edit(quoted.map((token) => ({ ...token, text: source.slice(token).replace(/\\(?![nrt])/g, "\\\\") })));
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

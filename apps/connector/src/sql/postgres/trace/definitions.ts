import type { CreateFunctionStmt, IntoClause, RangeVar } from "libpg-query";
import { blur, type Row } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { ANY_SCHEMA, idOf, type ObjectName, type Routine, TEMP_SCHEMA } from "../catalog.ts";
import { as, optionsOf, type QualifiedName, qualifiedName } from "../nodes.ts";
import { callRoutine } from "./calls.ts";
import { nameOf } from "./relations.ts";
import { query } from "./select.ts";
import { nestedStatement, type StatementHandlers, spanAfter } from "./statement.ts";
import type { Trace } from "./trace.ts";

const BARE = { ancestors: [], descendants: [], triggers: [], rules: [] };

/** Statements that give a query or a body a name. Gate follows those wherever they are used. */
export const DEFINITIONS: StatementHandlers = {
  CreateTableAsStmt({ query: source, into = {}, objtype }, t, scope) {
    const place = objtype === "OBJECT_MATVIEW" ? { fixed: "would keep its rows in a materialized view" } : {};
    const row = source ? t.at(place, () => nestedStatement(t, source, definingSpan(t), scope)) : [];
    const limit = as(as(source, "SelectStmt")?.limitCount, "A_Const")?.ival;
    const isEmpty = into.skipData || (limit !== undefined && !limit.ival);
    fillTable(t, into, isEmpty && objtype !== "OBJECT_MATVIEW" ? [] : row);
  },

  ViewStmt({ view = {}, query: source, replace }, t) {
    const name = create(t, view, false);
    if (replace && name.schema !== TEMP_SCHEMA) t.findings.redefines.add(idOf(name));
    const place = { references: [] };
    const { result, findings } = t.dormant(() => t.at(place, () => (source ? query(t, source, new Scope()) : [])));
    if (name.schema !== TEMP_SCHEMA) t.refuseLasting(result, findings, `the view ${idOf(name)}`);
    const definition = t.place.source.slice(t.place.span);

    // A view on a temporary table is itself temporary, whatever its statement says.
    for (const schema of new Set([schemaIn(t, name, nameOf(view)), ...(view.schemaname ? [] : [TEMP_SCHEMA])])) {
      t.names.noteRelation({
        ...BARE,
        kind: "v",
        schema,
        name: name.name,
        definition,
        version: `${schema} ${definition}`,
      });
    }
  },

  CreateFunctionStmt(statement, t) {
    // A function hides no table, so their names keep their meanings.
    t.writes();
    t.findings.changesSchema = true;
    const written = qualifiedName(statement.funcname);
    const name = t.names.nameFor(written);
    if (statement.replace && name.schema !== TEMP_SCHEMA) t.findings.redefines.add(name.name);
    if (statement.replace && t.keptRoutine)
      t.obscured = "this follows the replacing of a function that the same request uses: send it separately";
    const routine = routineFrom(statement, name, t.place.source.slice(t.place.span));
    t.names.noteRoutine({ ...routine, schema: schemaIn(t, name, written) });
    if (name.schema === TEMP_SCHEMA && routine.definition) return;
    const { result, findings } = t.dormant(() => lookInto(t, routine));
    t.refuseLasting(result, findings, `the function ${idOf(name)}()`);
  },
};

/** Traces a body that does not run now. It may later run under any path, and what it would change is not changed. */
export function lookInto(t: Trace, routine: Routine): Row {
  const { path } = t.names;
  const { mayHaveChangedText, obscured } = t;
  const row = t.at({ references: [] }, () =>
    t.names.within("unknown", () => callRoutine(t, routine, [], { isLoose: true })),
  );
  t.names.path = path;
  Object.assign(t, { mayHaveChangedText, obscured });
  return row;
}

/** Notes the name of a table or view that the statement creates. */
export function create(t: Trace, range: RangeVar, isTable = true): ObjectName {
  t.changesSchema();
  const name = t.names.nameFor(nameOf(range), range.relpersistence === "t");
  t.note("tables", idOf(name));
  const schema = schemaIn(t, name, nameOf(range));
  if (isTable)
    t.names.noteRelation({ ...BARE, kind: "r", schema, name: name.name, version: `table ${schema}.${name.name}` });
  return name;
}

export function fillTable(t: Trace, into: IntoClause, row: Row): void {
  const name = create(t, into.rel ?? {});
  t.effects.escape(blur(row), `store it in ${idOf(name)}`);
}

function schemaIn(t: Trace, name: ObjectName, written: QualifiedName): string {
  const isCertain = written.schema !== undefined || name.schema === TEMP_SCHEMA || t.names.path === "session";
  return isCertain ? name.schema : ANY_SCHEMA;
}

function routineFrom(statement: CreateFunctionStmt, name: ObjectName, text: string): Routine {
  const language = optionsOf(statement.options).get("language")?.toLowerCase() ?? "sql";
  const definition = language === "sql" || language === "plpgsql" ? text : null;
  const shape = { minArguments: 0, maxArguments: null, outputs: null, support: [] };
  return { ...name, ...shape, version: text, language, builtin: false, volatile: true, definition };
}

/** The query of `CREATE TABLE … AS`, without a `WITH [NO] DATA` after it. */
function definingSpan(t: Trace) {
  const span = spanAfter(t, "as");
  const suffix = /\swith\s+(?:no\s+)?data\s*$/i.exec(
    t.place.source.bytes.slice(Math.max(span.start, span.end - 64), span.end),
  );
  return { ...span, end: span.end - (suffix?.[0].length ?? 0) };
}

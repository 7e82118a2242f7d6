import type { QueryType } from "@gate/shared/policy/input";
import type { ObjectName } from "../../catalog.ts";
import { blur, type Lineage } from "../../lineage.ts";
import { RESERVED, WELL_KNOWN } from "../builtins.ts";
import { foldName } from "../quoting.ts";
import { doubt } from "./assignments.ts";
import { startsCompound } from "./compound.ts";
import { writeTo } from "./dml.ts";
import { type OpenedTable, openTable } from "./relations.ts";
import { run } from "./routines.ts";
import { typeAt } from "./statement.ts";
import type { Trace } from "./trace.ts";

/** With one of these, a statement may hold others, run text, or end somewhere else than at the next semicolon. */
const HIDES_STATEMENTS = /^(?:procedure|function|trigger|event|package|begin|prepare|execute|kill|handler|load_file)$/;
const WRITES: Partial<Record<string, QueryType>> = {
  insert: "insert",
  replace: "insert",
  update: "update",
  delete: "delete",
};

/**
 * For a statement that the grammar does not cover, a syntax error included. Every name in it is taken as a table,
 * column or routine that it may touch, and any column that it may touch as one that it may expose.
 */
export function classifyTokens(t: Trace): void {
  const { c, findings } = t;
  const [first, end] = [c.at, c.statementEnd()];
  const words = new Set(c.list.slice(first, end).map(({ text }) => text));
  const type = typeAt(c, first);
  const isAnalysis = type === "select" && words.has("procedure") && words.has("analyse");
  if (
    startsCompound(c) ||
    hasDollarQuote(t) ||
    [...words].some((word) => HIDES_STATEMENTS.test(word) && !(isAnalysis && word === "procedure"))
  ) {
    t.cannotRead("this statement");
    findings.isOpenEnded ||= t.isOutermost;
    c.at = c.list.length;
    return;
  }
  if (type === "set") {
    Object.assign(findings, { changesSession: true, changesRole: true });
    doubt(t);
  }
  if (type === "call") findings.hasManyResults ||= t.isOutermost;
  // The results of the calls that were traced before the grammar gave out have been dropped.
  findings.finished.clear();
  const isReading =
    /^(?:select|show|explain)$/.test(type) && !["into", "next", "nextval", "setval"].some((word) => words.has(word));
  if (!isReading) t.changesSchema();

  const { tables, values } = touched(
    t,
    first,
    end,
    type !== "select" || ["*", "table", "natural", "_rowid"].some((word) => words.has(word)),
  );
  for (const value of values) {
    t.filterBy(value);
    t.effects.compute(value);
    t.effects.escape(value, "use it in a way that Gate cannot read");
  }
  for (let at = first; at < end; at++) {
    const kind = WRITES[c.text(at) ?? ""];
    // INSERT() and REPLACE() are functions too.
    if (!kind || c.text(at + 1) === "(") continue;
    t.framed({ type: kind, text: "", hasWhere: false, limit: null }, () => {
      t.writes();
      for (const table of tables) writeTo(t, openTable(t, table.object), kind);
    });
  }
  c.at = end;
}

/** From MySQL 8.1 on, `$$` and `$tag$` quote the code of a routine or library, so its tokens mean nothing. */
export function hasDollarQuote({ c, session: { server } }: Trace): boolean {
  if (server.isMariaDb || server.version < 80_100) return false;
  return c.list
    .slice(c.at, c.statementEnd())
    .some(({ kind }, ahead) => kind === "word" && c.peek(ahead - 1) === "as" && /^\$.*\$/.test(c.raw(c.at + ahead)));
}

function touched(
  t: Trace,
  first: number,
  end: number,
  takesAll: boolean,
): { tables: OpenedTable[]; values: Lineage[] } {
  const { c } = t;
  const { outputs } = t.findings;
  const isName = (at: number) => at >= first && /^(?:word|quoted)$/.test(c.list[at]?.kind ?? "");
  const names = new Set<string>();
  const objects = new Map<string, ObjectName>();
  const values: Lineage[] = [];
  for (let at = first; at < end; at++) {
    if (!isName(at)) continue;
    const name = c.nameAt(at);
    names.add(foldName(name));
    const qualifier = c.text(at - 1) === "." && isName(at - 2) ? [c.nameAt(at - 2)] : [];
    // A qualifier may be a table's and no schema's, so the name counts in both places.
    for (const schema of [t.place.database, ...qualifier.map((one) => t.schemaName(one))]) {
      const object = { schema: t.schemaName(schema), name: t.tableName(name) };
      if (isTable(t, object))
        objects.set(`${object.schema}.${object.name}`, t.objectNamed([object.schema, object.name]));
      const mayBeCalled = (c.text(at + 1) === "(" || c.text(first) === "call") && !RESERVED.has(c.text(at) ?? "");
      if (!mayBeCalled) continue;
      t.note("functions", name.toLowerCase());
      const count = outputs.length;
      for (const kind of ["function", "procedure"]) {
        for (const routine of t.routines(object, kind, !WELL_KNOWN.has(name.toLowerCase())))
          values.push(blur(run(t, routine, [])));
      }
      values.push(blur(outputs.splice(count).flat()));
    }
  }
  const tables = [...objects.values()].map((object) => openTable(t, object, { fixed: "is one that Gate cannot read" }));
  const columns = tables.flatMap(({ row, hidden = [] }) => [...row, ...hidden]);
  values.push(blur(columns.filter(({ name }) => takesAll || name === undefined || names.has(name))));
  values.push(...[...names].flatMap((name) => t.place.body?.variables.read(name) ?? []));
  if (t.place.body?.trigger) values.push(blur(t.place.body.trigger));
  return { tables, values };
}

function isTable(t: Trace, { schema, name }: ObjectName): boolean {
  if (t.created.relations.has(`${schema}.${name}`)) return true;
  const known = schema ? (t.session.catalog.find({ kind: "tables", schema, name: "" }, true) ?? []) : [];
  const isLoose = t.session.server.foldsTableNames || schema === "information_schema";
  return isLoose ? known.some((one) => foldName(one) === foldName(name)) : known.includes(name);
}

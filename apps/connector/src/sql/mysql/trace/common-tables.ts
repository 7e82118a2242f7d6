import { columnAt, derive, type Row, renameColumns } from "../../lineage.ts";
import { recursiveRow, Scope } from "../../scope.ts";
import { Unparsed } from "../cursor.ts";
import { query } from "./select.ts";
import type { Trace } from "./trace.ts";

/** Common tables that the server may or may not see from this token on. */
export interface StrayWith {
  scope: Scope;
  first: number;
}

/** The tokens of a common table's definition, by the scope that it adds. */
const definitions = new WeakMap<Scope, { first: number; limit: number }>();

/** A recursive query's columns have the types of its first part. Another column's value may be cut to fit, or fail. */
export function convertedTo(t: Trace, first: Row, added: Row): Row {
  return added.map((column, position) => {
    const { copies, derived } = column.lineage;
    const fitting = columnAt(first, position).copies;
    const converted = derive([{ copies: copies.filter((origin) => !fitting.includes(origin)), derived }]);
    t.effects.compute(converted);
    return { ...column, lineage: { copies, derived: converted.derived } };
  });
}

/** Gate cannot tell whether the server takes such a name for the common table or for a table. */
export function assertNoStrayName(t: Trace, strays: readonly StrayWith[]): void {
  for (const { scope, first } of strays)
    if (bareNames(t, first, t.c.at).some((name) => scope.commonTable(name))) throw new Unparsed();
}

/** MySQL reads a definition anew wherever it is used, and a `WITH` around that place then takes over its names. */
function assertNotCaptured(t: Trace, name: string, outer: Scope): void {
  for (let level: Scope | undefined = outer; level; level = level.parent) {
    t.step();
    const { first = 0, limit = 0 } = definitions.get(level) ?? {};
    if (limit < t.c.at && bareNames(t, first, limit).includes(name)) throw new Unparsed();
  }
}

/** Those of these tokens that could name a common table. */
function bareNames(t: Trace, first: number, limit: number): string[] {
  const { c } = t;
  const names: string[] = [];
  t.step(limit - first);
  for (let at = first; at < limit; at++)
    if (c.isName(at) && c.text(at - 1) !== "." && c.text(at + 1) !== ".") names.push(commonTableName(t, c.nameAt(at)));
  return names;
}

export function withClause(t: Trace, outer: Scope): Scope {
  const { c } = t;
  if (!c.accept("with")) return outer;
  const recursive = c.accept("recursive") ? new Map<string, () => Row>() : undefined;
  // Only in MariaDB does one see those that come after it.
  let scope = recursive && t.session.server.isMariaDb ? new Scope(outer, [], recursive) : outer;
  c.listOf(() => {
    const name = commonTableName(t, c.name());
    if (!t.session.server.isMariaDb) assertNotCaptured(t, name, outer);
    const columns = c.word === "(" ? c.groupOf(() => t.columnName(c.name())) : [];
    c.expect("as");
    const own = new Map<string, () => Row>();
    const after = new Scope(scope, [], own);
    const [body, around] = [c.at, recursive ? after : scope];
    const trace = () => {
      const resume = c.at;
      c.at = body;
      c.expect("(");
      const { row } = t.at({ aroundWith: outer }, () => query(t, around, recursive !== undefined));
      c.expect(")");
      c.at = resume;
      return renameColumns(row, columns);
    };
    c.skipGroup();
    definitions.set(after, { first: body, limit: c.at });
    const row = recursive ? undefined : trace();
    const rowOf = row ? () => row : recursiveRow(trace);
    own.set(name, rowOf);
    recursive?.set(name, rowOf);
    scope = after;
  });
  for (const rowOf of recursive?.values() ?? []) rowOf();
  return scope;
}

export function commonTableName(t: Trace, name: string): string {
  return t.session.server.isMariaDb ? t.lowerCase(name) : t.tableName(name);
}

import { derive, either, type Lineage, NOTHING } from "../../lineage.ts";
import { columnOf, type Scope, type Source } from "../../scope.ts";
import { Unparsed } from "../cursor.ts";
import { foldName } from "../quoting.ts";
import { type OpenedTable, unseenColumn } from "./relations.ts";
import type { Trace } from "./trace.ts";

/** The table that `t.` or `schema.t.` means. `first` is the index of the qualifier's first token. */
export function qualifiedSource(
  t: Trace,
  qualifiers: readonly string[],
  first: number,
  scope: Scope,
): Source | undefined {
  const { schema, name } = t.objectNamed(qualifiers);
  const isLong = qualifiers.length > 1;
  const table: (Source & Partial<OpenedTable>) | undefined =
    scope.source(isLong ? name : t.tableName(qualifiers[0] ?? ""), isLong ? schema : undefined) ??
    // Tables of information_schema, NEW and OLD have no letter case.
    scope.source(name.toLowerCase());
  // MySQL 8 takes a derived table of that name for a table of any schema.
  for (let level: Scope | undefined = scope; isLong && table?.schema && level; level = level.parent) {
    if (level.sources.some((source) => source.name === name && source.schema === undefined)) throw new Unparsed();
    if (level.sources.includes(table)) break;
  }
  if (isLong) for (const reference of table?.references ?? []) reference.qualifiers.push(t.c.span(first, first + 2));
  return table;
}

/** In a routine the same name may be a variable, and counts as both. */
export function columnRef(t: Trace, names: readonly string[], first: number, scope: Scope): Lineage {
  const name = t.columnName(names.at(-1) ?? "");
  let column: Lineage | undefined;
  // Even for a qualified name, the server looks further out if the nearest table of that name lacks the column.
  for (let level: Scope | undefined = scope; level; level = level.parent) {
    const source = names.length > 1 ? qualifiedSource(t, names.slice(0, -1), first, level) : undefined;
    const match = names.length > 1 ? source && columnOf(source, name) : level.column(name);
    if (match) column = either(column ?? NOTHING, match.lineage);
    if (match?.certain ? !t.hasLooseNames && !source?.mayBePassedOver : !source) break;
  }
  // Any table with a key of one integer has this column too.
  if (column && name === "_rowid") column = derive([column, scope.everything()]);
  const variable = t.place.body?.variables.read(foldName(names[0] ?? ""));
  if (column || variable) return t.read(either(column ?? NOTHING, variable ?? NOTHING));

  // The server will most likely refuse the name. If it does not, the value is still something in scope.
  t.doubtRelations();
  const isStored = t.place.inView || t.calls.size > 0;
  return isStored ? derive([scope.everything(), unseenColumn(t, scope, name)]) : scope.everything();
}

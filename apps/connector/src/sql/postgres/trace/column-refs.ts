import type { ColumnRef } from "libpg-query";
import { columnNamed, derive, either, type Lineage, NOTHING, wholeRow } from "../../lineage.ts";
import { columnOf, type Scope } from "../../scope.ts";
import { as, stringsOf } from "../nodes.ts";
import { callByName } from "./calls.ts";
import type { OpenedTable, TypedSource } from "./relations.ts";
import type { Trace } from "./trace.ts";

/** `a`, `t.a`, `s.t.a`, `t.*` and so on. In a function's body the same name may be a variable, and counts as both. */
export function columnRef(t: Trace, { fields, location = 0 }: ColumnRef, scope: Scope, isExpanded = false): Lineage {
  const names = stringsOf(fields);
  const isStar = as(fields?.at(-1), "A_Star") !== undefined;
  if (isStar && names.length === 0) return t.read(wholeRow(scope.star()));

  noteNeedOfTable(names, isStar, location, scope);
  const column = isStar ? rowNamed(names, scope, isExpanded) : columnNamedBy(t, names, scope);
  const variable = variableNamed(t, names, scope);
  if (column || variable) return t.read(either(column ?? NOTHING, variable ?? NOTHING));

  // The server will most likely refuse the name. If it does not, the value is still something in scope.
  t.names.doubtRelations();
  return scope.everything();
}

function noteNeedOfTable(names: readonly string[], isStar: boolean, location: number, scope: Scope): void {
  const name = names.at(-1) ?? "";
  const qualifiers = isStar ? names : names.slice(0, -1);
  const isBare = qualifiers.length === 0;
  const table: Partial<OpenedTable> | undefined = isBare
    ? scope.sourceHiding(name)
    : scope.source(qualifiers.at(-1) ?? "", qualifiers.at(-2));
  if (qualifiers.length < 2 && !table?.hidden?.some((column) => column.name === name)) return;
  for (const reference of table?.references ?? []) {
    reference.needs = "identity";
    if (isBare) reference.bareSystemColumns.push(location);
  }
}

function rowNamed(names: readonly string[], scope: Scope, isExpanded = false): Lineage | undefined {
  const source = scope.source(names.at(-1) ?? "", names.at(-2));
  return source && (isExpanded ? wholeRow(source.row) : rowAsValue(source));
}

/** As a value, a row has the field names of its type again, whatever an alias list called its columns. */
function rowAsValue({ row, isRenamed }: TypedSource): Lineage {
  return wholeRow(isRenamed ? row.map((column) => ({ ...column, name: undefined })) : row);
}

function columnNamedBy(t: Trace, names: readonly string[], scope: Scope): Lineage | undefined {
  const name = names.at(-1) ?? "";
  if (names.length === 1) {
    const column = scope.column(name);
    if (column?.certain) return column.lineage;
    const row = rowNamed(names, scope);
    // A function in FROM that returns one value has a "whole row" that is just that value.
    return row && column ? derive([row, column.lineage]) : (row ?? column?.lineage);
  }
  const source = scope.source(names.at(-2) ?? "", names.at(-3));
  if (!source) return undefined;
  const column = columnOf(source, name);
  if (column?.certain) return column.lineage;
  if (!column) t.names.doubtRelations();
  return attribute(t, rowAsValue(source), name, column?.lineage);
}

/** A variable may be qualified by its function's name or its block's label, and followed by a field. */
function variableNamed(t: Trace, names: readonly string[], { variables }: Scope): Lineage | undefined {
  if (!variables) return undefined;
  const readings = [0, 1].flatMap((start) => {
    const variable = names[start] === undefined ? undefined : variables.read(names[start]);
    return variable ? [names.slice(start + 1).reduce((value, name) => field(t, value, name), variable)] : [];
  });
  return readings.length > 0 ? readings.reduce(either) : undefined;
}

/** `(value).name` */
export function field(t: Trace, value: Lineage, name: string): Lineage {
  const column = value.fields && columnNamed(value.fields, name);
  if (column?.certain) return column.lineage;
  return attribute(t, value, name, value.fields ? column?.lineage : derive([value]));
}

/** Where there is no such column, `x.f` calls `f(x)`. `asColumn` is what it would be if there is one after all. */
function attribute(t: Trace, value: Lineage, name: string, asColumn: Lineage | undefined): Lineage {
  const call = callByName(t, { name }, [value], { isOptional: true });
  // `(x).uuid` is a cast, which may fail. A row of several columns cannot be cast in this way.
  if ((value.fields?.length ?? 0) < 2) t.effects.compute(value);
  return call ? derive([call.value, asColumn ?? NOTHING]) : (asColumn ?? derive([value]));
}

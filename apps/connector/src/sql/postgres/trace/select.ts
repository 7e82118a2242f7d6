import type { Node, SelectStmt } from "libpg-query";
import {
  blur,
  type Column,
  columnAt,
  columnNamed,
  expand,
  type Lineage,
  mergeRows,
  type Row,
  spreadOf,
} from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { as, itemsOf, listOf, stringsOf } from "../nodes.ts";
import { columnNameOf } from "./column-names.ts";
import { columnRef } from "./column-refs.ts";
import { withClause } from "./common-tables.ts";
import { expression, predicate, windowClause } from "./expression.ts";
import { fromClause } from "./from.ts";
import type { OpenedTable } from "./relations.ts";
import { narrowStatistics } from "./statistics.ts";
import type { Trace } from "./trace.ts";

/** A subquery, which is always a `SELECT`. */
export function query(t: Trace, node: Node, outer: Scope): Row {
  const statement = as(node, "SelectStmt");
  return statement ? select(t, statement, outer) : [spreadOf(t.cannotRead("a subquery"))];
}

export function select(t: Trace, statement: SelectStmt, outer: Scope): Row {
  t.step();
  const scope = withClause(t, statement.withClause, outer);
  if (statement.lockingClause) t.writes();
  for (const bound of [statement.limitCount, statement.limitOffset]) {
    if (bound) t.effects.escape(expression(t, bound, scope), "show it in the number of rows");
  }
  if (!statement.larg && !statement.valuesLists) return simpleSelect(t, statement, scope);

  const row = statement.larg ? setOperation(t, statement, scope) : values(t, statement.valuesLists ?? [], scope);
  sortKeys(t, statement.sortClause, row, scope.with([{ name: "*VALUES*", row }]));
  return row;
}

function simpleSelect(t: Trace, statement: SelectStmt, outer: Scope): Row {
  const scope = outer.with(narrowStatistics(t, statement, fromClause(t, statement.fromClause, outer)));
  predicate(t, statement.whereClause, scope);
  const row = targetList(t, statement.targetList, scope);
  for (const source of statement.groupClause ? (scope.sources as Partial<OpenedTable>[]) : []) {
    for (const reference of source.references ?? []) reference.needs ??= "key";
  }
  for (const key of statement.groupClause ?? []) groupKey(t, key, row, scope);
  predicate(t, statement.havingClause, scope);
  for (const window of listOf(statement.windowClause, "WindowDef")) windowClause(t, window, scope);
  for (const key of statement.distinctClause ?? []) {
    // A plain DISTINCT is a list of one empty item.
    t.filterBy(Object.keys(key).length === 0 ? blur(row) : sortKey(t, key, row, scope));
  }
  sortKeys(t, statement.sortClause, row, scope);
  return row;
}

/** A long chain of `UNION`s leans left, so that side is walked in a loop. */
function setOperation(t: Trace, statement: SelectStmt, scope: Scope): Row {
  const chain = [statement];
  let first = statement.larg ?? {};
  while (first.larg && !first.withClause && !first.sortClause && !first.limitCount && !first.limitOffset) {
    chain.push(first);
    first = first.larg;
  }
  let row = select(t, first, scope);
  for (const { op, all, rarg = {} } of chain.reverse()) {
    const right = select(t, rarg, scope);
    if (op !== "SETOP_UNION" || !all) t.filterBy(blur(row.concat(right)));
    // What EXCEPT takes away is never returned.
    row = mergeRows(row, op === "SETOP_EXCEPT" ? [] : right);
  }
  return row;
}

function values(t: Trace, lists: readonly Node[], scope: Scope): Row {
  const rows = lists.map((list) => itemsOf(list).flatMap((item) => columnsOf(t, item, scope)));
  const merged = rows.reduce<Row>((sum, row) => mergeRows(sum, row), rows[0] ?? []);
  const isPlaced = !merged.some((column) => column.spread);
  return merged.map((column, index) => ({ ...column, name: isPlaced ? `column${index + 1}` : undefined }));
}

export function targetList(t: Trace, targets: readonly Node[] | undefined, scope: Scope): Row {
  return listOf(targets, "ResTarget").flatMap(({ name, val }) => (val ? columnsOf(t, val, scope, name) : []));
}

/** One item of a list, which `*` turns into many. */
function columnsOf(t: Trace, node: Node, scope: Scope, alias?: string): readonly Column[] {
  const reference = as(node, "ColumnRef");
  const path = reference?.fields ?? as(node, "A_Indirection")?.indirection;
  if (reference && as(path?.at(-1), "A_Star")) return expand(columnRef(t, reference, scope, true));
  const lineage = expression(t, node, scope);
  if (as(path?.at(-1), "A_Star")) return expand(lineage);
  return [{ name: alias ?? columnNameOf(node), lineage }];
}

function sortKeys(t: Trace, clause: readonly Node[] | undefined, row: Row, scope: Scope): void {
  for (const { node } of listOf(clause, "SortBy")) if (node) t.filterBy(sortKey(t, node, row, scope));
}

/** A sort key is a result column's number or name, or else an expression over the inputs. */
function sortKey(t: Trace, key: Node, row: Row, scope: Scope): Lineage {
  const position = as(key, "A_Const")?.ival?.ival;
  if (position) return columnAt(row, position - 1);
  const name = bareName(key);
  const output = name === undefined ? undefined : columnNamed(row, name);
  if (name === undefined || !output) return expression(t, key, scope);
  if (output.certain || !scope.column(name)) return output.lineage;
  // A result column of unknown name may be the one that is meant, unless the name is also an input's.
  t.filterBy(expression(t, key, scope));
  return output.lineage;
}

/** Here a name means an input column first. */
function groupKey(t: Trace, key: Node, row: Row, scope: Scope): void {
  const members = as(key, "GroupingSet") ?? as(key, "RowExpr");
  if (members) {
    const list = "content" in members ? members.content : "args" in members ? members.args : undefined;
    for (const member of list ?? []) groupKey(t, member, row, scope);
    return;
  }
  const name = bareName(key);
  const isInput = name !== undefined && scope.sources.some((source) => columnNamed(source.row, name)?.certain);
  t.filterBy(isInput ? expression(t, key, scope) : sortKey(t, key, row, scope));
}

function bareName(node: Node): string | undefined {
  const fields = as(node, "ColumnRef")?.fields;
  return fields?.length === 1 ? stringsOf(fields)[0] : undefined;
}

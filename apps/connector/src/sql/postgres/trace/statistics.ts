import type { Node, SelectStmt } from "libpg-query";
import { ANY_COLUMN, blur, derive, type Lineage } from "../../lineage.ts";
import type { Source } from "../../scope.ts";
import { as, constantOf, itemsOf, stringsOf } from "../nodes.ts";
import { type OpenedTable, openTable } from "./relations.ts";
import type { Trace } from "./trace.ts";

/**
 * The samples in `pg_stats` may come from any column, so they fall under every mask. A query that asks for one table
 * by name, as people do, is held only to that table's masks.
 */
export function narrowStatistics(t: Trace, statement: SelectStmt, sources: Source[]): Source[] {
  const [source] = sources;
  const range = as(statement.fromClause?.[0], "RangeVar");
  // In a function's body the names below could be variables.
  if (t.place.inRoutine) return sources;
  if (sources.length !== 1 || !source || range?.relname !== "pg_stats" || range.alias?.colnames) return sources;
  const references = "references" in source ? (source as OpenedTable).references : [];
  if (references.length !== 1 || references[0]?.relation.schema !== "pg_catalog") return sources;

  const pinned = new Map(equalities(statement.whereClause, source.name));
  const relname = pinned.get("tablename");
  if (!relname || t.names.routines("operator", { name: "=" }, false).some((routine) => !routine.symbol)) return sources;
  const place = { fixed: "reads its statistics" };
  const open = () => openTable(t, { relname, inh: true }, { use: "from" });
  const table = t.at(place, () => t.names.within("unknown", open));
  // An index's statistics are those of its expressions.
  if (table.references.some(({ relation }) => /^[iI]$/.test(relation.kind))) return sources;

  const column = pinned.get("attname");
  const sampled = blur(table.row.filter(({ name }) => column === undefined || name === undefined || name === column));
  const narrow = (lineage: Lineage): Lineage => {
    if (!lineage.derived.includes(ANY_COLUMN)) return lineage;
    return derive([{ ...lineage, derived: lineage.derived.filter((origin) => origin !== ANY_COLUMN) }, sampled]);
  };
  return [{ ...source, row: source.row.map((one) => ({ ...one, lineage: narrow(one.lineage) })) }];
}

/** The `column = 'constant'` conditions that every row must meet. */
function equalities(condition: Node | undefined, alias: string | undefined): [string, string][] {
  const junction = as(condition, "BoolExpr");
  if (junction?.boolop === "AND_EXPR") return (junction.args ?? []).flatMap((one) => equalities(one, alias));
  const comparison = as(condition, "A_Expr");
  if (!/^AEXPR_(?:OP|IN)$/.test(comparison?.kind ?? "") || stringsOf(comparison?.name).join(".") !== "=") return [];
  const column = stringsOf(as(comparison?.lexpr, "ColumnRef")?.fields);
  const [right, ...others] = comparison?.kind === "AEXPR_IN" ? itemsOf(comparison.rexpr) : [comparison?.rexpr];
  const value = others.length === 0 && as(right, "A_Const") && constantOf(right);
  if (column.length === 2 && column[0] === alias) column.shift();
  return column.length === 1 && column[0] && value ? [[column[0], value]] : [];
}

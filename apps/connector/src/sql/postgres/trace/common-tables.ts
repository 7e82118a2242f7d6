import type { CommonTableExpr, WithClause } from "libpg-query";
import { blur, type Row, renameColumns } from "../../lineage.ts";
import { recursiveRow, Scope } from "../../scope.ts";
import { Tokens } from "../lexer.ts";
import { as, listOf, stringsOf } from "../nodes.ts";
import { select } from "./select.ts";
import { nestedStatement } from "./statement.ts";
import type { Trace } from "./trace.ts";

/** Traces every query of a `WITH` clause, used or not, and returns the scope in which their names are visible. */
export function withClause(t: Trace, clause: WithClause | undefined, outer: Scope): Scope {
  if (!clause) return outer;
  const tables = listOf(clause.ctes, "CommonTableExpr");
  if (!clause.recursive) {
    return tables.reduce((scope, table) => {
      const row = commonTable(t, table, scope);
      return new Scope(scope, [], new Map([[table.ctename ?? "", () => row]]));
    }, outer);
  }

  // Under RECURSIVE each may name itself and those after it.
  const rows = new Map<string, () => Row>();
  const scope = new Scope(outer, [], rows);
  for (const table of tables)
    rows.set(
      table.ctename ?? "",
      recursiveRow(() => commonTable(t, table, scope)),
    );
  for (const rowOf of rows.values()) rowOf();
  return scope;
}

function commonTable(t: Trace, table: CommonTableExpr, scope: Scope): Row {
  const { ctequery, search_clause: search, cycle_clause: cycle } = table;
  if (!ctequery) return [];
  const reading = as(ctequery, "SelectStmt");
  const result = reading ? select(t, reading, scope) : nestedStatement(t, ctequery, bodySpan(t, table), scope);
  const row = renameColumns(result, stringsOf(table.aliascolnames));

  const keys = stringsOf([...(search?.search_col_list ?? []), ...(cycle?.cycle_col_list ?? [])]);
  const lineage = blur(row.filter(({ name }) => name === undefined || keys.includes(name)));
  const added = [search?.search_seq_column, cycle?.cycle_mark_column, cycle?.cycle_path_column];
  return [...row, ...added.flatMap((name) => (name === undefined ? [] : [{ name, lineage }]))];
}

function bodySpan(t: Trace, { location = 0 }: CommonTableExpr) {
  const tokens = new Tokens(t.place.source);
  const open = tokens.find(tokens.find(tokens.indexAt(location) + 1, "as"), "(");
  return tokens.span(open + 1, tokens.find(open + 1));
}

import type {
  DeleteStmt,
  InsertStmt,
  MergeStmt,
  Node,
  OnConflictClause,
  RangeVar,
  ResTarget,
  ReturningClause,
  UpdateStmt,
} from "libpg-query";
import { blur, columnAt, columnNamed, derive, expand, type Lineage, NOTHING, type Row } from "../../lineage.ts";
import type { Scope, Source } from "../../scope.ts";
import { as, bodyOf, listOf } from "../nodes.ts";
import { withClause } from "./common-tables.ts";
import { computeOver, expression, predicate, storedValue } from "./expression.ts";
import { fromClause } from "./from.ts";
import { type OpenedTable, openTable } from "./relations.ts";
import { query, targetList } from "./select.ts";
import type { Trace } from "./trace.ts";
import { type WriteKind, writeTo } from "./triggers.ts";

export function insert(t: Trace, statement: InsertStmt, outer: Scope): Row {
  const scope = withClause(t, statement.withClause, outer);
  const conflict = statement.onConflictClause;
  const isUpsert = conflict?.action === "ONCONFLICT_UPDATE";
  const table = openTable(t, statement.relation ?? {}, { use: isUpsert ? "upsert" : undefined });
  const inserted = storeRow(
    t,
    table,
    statement.cols,
    statement.selectStmt ? query(t, statement.selectStmt, scope) : [],
  );
  writeTo(t, table, "insert", blur(inserted) === NOTHING);
  if (conflict) onConflict(t, conflict, statement.relation ?? {}, table, inserted, scope);
  return returning(t, statement.returningClause, table, [table], scope);
}

export function update(t: Trace, statement: UpdateStmt, outer: Scope): Row {
  const around = withClause(t, statement.withClause, outer);
  const table = openTable(t, statement.relation ?? {}, { use: "update" });
  const sources = fromClause(t, statement.fromClause, around, [table]);
  predicate(t, statement.whereClause, around.with(sources));
  assignAll(t, table, statement.targetList, around.with(sources));
  writeTo(t, table, "update");
  return returning(t, statement.returningClause, table, sources, around);
}

export function deleteFrom(t: Trace, statement: DeleteStmt, outer: Scope): Row {
  const around = withClause(t, statement.withClause, outer);
  const table = openTable(t, statement.relation ?? {}, { use: "delete" });
  const sources = fromClause(t, statement.usingClause, around, [table]);
  predicate(t, statement.whereClause, around.with(sources));
  writeTo(t, table, "delete");
  return returning(t, statement.returningClause, table, sources, around);
}

const MERGE_ACTIONS: Partial<Record<string, WriteKind>> = {
  CMD_INSERT: "insert",
  CMD_UPDATE: "update",
  CMD_DELETE: "delete",
};

export function merge(t: Trace, statement: MergeStmt, outer: Scope): Row {
  const around = withClause(t, statement.withClause, outer);
  const clauses = listOf(statement.mergeWhenClauses, "MergeWhenClause");
  const actsOnUnmatched = clauses.some(({ matchKind }) => matchKind === "MERGE_WHEN_NOT_MATCHED_BY_SOURCE");
  const fixed = "acts on its rows with NOT MATCHED BY SOURCE";
  const table = openTable(t, statement.relation ?? {}, { use: "merge", ...(actsOnUnmatched && { fixed }) });
  const source = fromClause(t, statement.sourceRelation && [statement.sourceRelation], around);
  const both = [...source, table];
  predicate(t, statement.joinCondition, around.with(both));
  t.writes();

  for (const { matchKind, commandType = "", condition, targetList: targets, values = [] } of clauses) {
    const visible =
      matchKind === "MERGE_WHEN_MATCHED" ? both : matchKind === "MERGE_WHEN_NOT_MATCHED_BY_SOURCE" ? [table] : source;
    const scope = around.with(visible);
    predicate(t, condition, scope);
    const kind = MERGE_ACTIONS[commandType];
    if (!kind) continue;
    action(t, kind, statement.relation ?? {}, matchKind === "MERGE_WHEN_MATCHED" || condition !== undefined, () => {
      if (kind === "update") assignAll(t, table, targets, scope);
      if (kind === "insert")
        storeRow(
          t,
          table,
          targets,
          targetList(
            t,
            values.map((val) => ({ ResTarget: { val } })),
            scope,
          ),
        );
      writeTo(t, table, kind);
    });
  }
  return returning(t, statement.returningClause, table, both, around);
}

/** A write that is a clause of another statement is judged as a statement of its own kind too. */
export function action(t: Trace, type: WriteKind, range: RangeVar, hasWhere: boolean, work: () => void): void {
  if (t.place.planOnly) {
    work();
    return;
  }
  t.framed({ type, text: t.findings.open.at(-1)?.text ?? "", hasWhere, limit: null }, () => {
    openTable(t, range);
    work();
  });
}

function onConflict(
  t: Trace,
  clause: OnConflictClause,
  range: RangeVar,
  table: OpenedTable,
  inserted: Row,
  outer: Scope,
): void {
  for (const { name, expr } of listOf(clause.infer?.indexElems, "IndexElem")) {
    t.filterBy(name === undefined ? expression(t, expr, outer.with([table])) : targetColumn(table, name));
  }
  predicate(t, clause.infer?.whereClause, outer.with([table]));
  if (clause.action !== "ONCONFLICT_UPDATE") return;
  const proposed = table.row.map((column) => ({
    ...column,
    lineage: column.name === undefined ? blur(inserted) : (columnNamed(inserted, column.name)?.lineage ?? NOTHING),
  }));
  const scope = outer.with([table, { name: "excluded", row: proposed, qualifiedOnly: true }]);
  action(t, "update", range, true, () => {
    predicate(t, clause.whereClause, scope);
    assignAll(t, table, clause.targetList, scope);
    writeTo(t, table, "update");
  });
}

/** Stores a row in the listed columns, or by position. Returns it under the names of the columns that it went to. */
export function storeRow(t: Trace, table: Source, columns: readonly Node[] | undefined, values: Row): Row {
  const listed = listOf(columns, "ResTarget");
  if (listed.length === 0 && table.row.some((column) => column.spread)) {
    t.effects.escape(blur(values), `store it in ${table.name}`);
    return [{ lineage: blur(values) }];
  }
  const targets: ResTarget[] = listed.length > 0 ? listed : table.row.map(({ name = "" }) => ({ name }));
  return targets.map((target, position) => {
    store(t, table, target, columnAt(values, position));
    return { name: target.name, lineage: columnAt(values, position) };
  });
}

function assignAll(t: Trace, table: Source, assignments: readonly Node[] | undefined, scope: Scope): void {
  for (const target of listOf(assignments, "ResTarget")) {
    const subscripts = (target.indirection ?? []).map((step) => computeOver(t, bodyOf(step), scope));
    const value = assignedValue(t, target.val, scope);
    store(t, table, target, subscripts.length > 0 ? derive([value, ...subscripts]) : value);
  }
}

/** `SET (a, b) = …` gives each column the whole source, and its own number. */
function assignedValue(t: Trace, node: Node | undefined, scope: Scope): Lineage {
  const multiple = as(node, "MultiAssignRef");
  if (!multiple) return storedValue(t, node, scope);
  const subquery = as(multiple.source, "SubLink")?.subselect;
  const items = as(multiple.source, "RowExpr")?.args?.map((val): Node => ({ ResTarget: { val } }));
  const row = subquery
    ? query(t, subquery, scope)
    : items
      ? targetList(t, items, scope)
      : expand(expression(t, multiple.source, scope));
  return columnAt(row, (multiple.colno ?? 1) - 1);
}

function store(t: Trace, table: Source, { name = "", indirection }: ResTarget, value: Lineage): void {
  const target = t.read(targetColumn(table, name));
  // Unless it goes back where it came from, it is converted to the column's type, which may fail.
  if (value !== target) t.effects.compute(value);
  t.effects.escape(indirection ? derive([value]) : value, `store it in ${table.name}.${name}`, target);
}

function targetColumn(table: Source & Partial<OpenedTable>, name: string): Lineage {
  // If the name may mean two tables, the mask on one of them proves nothing.
  if ((table.references?.length ?? 0) > 1) return NOTHING;
  const column = columnNamed(table.row, name);
  return column?.certain ? column.lineage : NOTHING;
}

function returning(t: Trace, clause: ReturningClause | undefined, table: Source, sources: Source[], outer: Scope): Row {
  if (!clause) return [];
  const names = ["old", "new", ...listOf(clause.options, "ReturningOption").map(({ value }) => value)];
  const versions = names.flatMap((name = "") => (outer.source(name) ? [] : [{ ...table, name, qualifiedOnly: true }]));
  return targetList(t, clause.exprs, outer.with(versions).with(sources));
}

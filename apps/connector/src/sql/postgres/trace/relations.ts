import type { CopyStmt, Node, RangeVar } from "libpg-query";
import {
  columnAt,
  derive,
  either,
  mergeRows,
  NOTHING,
  type Row,
  renameColumns,
  sameNames,
  spreadOf,
  unordered,
} from "../../lineage.ts";
import { Scope, type Source } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { idOf, type ObjectName, type Relation } from "../catalog.ts";
import { as, type QualifiedName, stringsOf } from "../nodes.ts";
import { tryParseOne } from "../parser.ts";
import { expression } from "./expression.ts";
import { kinOf, ownLineage } from "./origins.ts";
import { query } from "./select.ts";
import type { TableReference, Trace } from "./trace.ts";

const SYSTEM_COLUMNS: Row = ["ctid", "xmin", "xmax", "cmin", "cmax", "tableoid"].map((name) => ({
  name,
  lineage: NOTHING,
}));

export interface Mention {
  /** Absent where no filter is called for, as for the table of a plain `INSERT`. */
  use?: TableReference["use"] | undefined;
  copy?: CopyStmt;
  fixed?: string;
}

/** A table or function, whose rows have a type of their own. */
export interface TypedSource extends Source {
  /** An alias list has given its columns other names than that type's. */
  isRenamed?: boolean;
}

export interface OpenedTable extends TypedSource {
  /** More than one if the name is in doubt, and none if the server will not find it. */
  references: TableReference[];
}

export function nameOf(range: RangeVar): QualifiedName {
  return { schema: range.schemaname, name: range.relname ?? "" };
}

export function rangeOf({ schema, name }: ObjectName): RangeVar {
  return { schemaname: schema, relname: name, inh: true };
}

/** Resolves a table's name, notes it for the policies, and gives the lineage of its columns. */
export function openTable(t: Trace, range: RangeVar, mention: Mention = {}): OpenedTable {
  t.step();
  if (t.obscured) t.effects.cannotTrace(t.obscured);
  const relations = t.names.relations(nameOf(range), t.place.inRoutine ?? false);
  if (relations.length === 0) for (const name of t.names.placesFor(nameOf(range))) t.note("tables", idOf(name));
  const inDoubt = relations.length > 1 ? "names a table that Gate cannot tell from another: qualify it" : undefined;
  const references = relations.map((relation) => {
    const reference = referenceTo(t, relation, range, { ...mention, use: mention.use ?? "from" });
    reference.fixed = t.place.fixed ?? mention.fixed ?? inDoubt;
    return reference;
  });
  if (mention.use) t.place.references.push(...references);

  const [first, ...others] = references.map(({ row }) => row);
  const row = others.reduce(eitherTable, first ?? [spreadOf(NOTHING)]);
  const { alias } = range;
  return {
    name: alias?.aliasname ?? range.relname,
    schema: alias
      ? undefined
      : relations.length === 1 && relations[0]?.schema !== "pg_temp"
        ? relations[0]?.schema
        : "",
    row: renameColumns(row, stringsOf(alias?.colnames)),
    isRenamed: alias?.colnames !== undefined,
    // A view has none, and there the name would mean a column of an outer query.
    hidden: relations.length > 0 && relations.every(({ kind }) => kind !== "v") ? SYSTEM_COLUMNS : [],
    references,
  };
}

function eitherTable(a: Row, b: Row): Row {
  return sameNames(a, b) ? mergeRows(a, b) : unordered([...a, ...b]);
}

function referenceTo(t: Trace, relation: Relation, range: RangeVar, mention: Mention & Pick<TableReference, "use">) {
  const only = !range.inh;
  t.findings.bindings.add(relation.version);
  for (const table of kinOf(relation, only)) t.note("tables", idOf(table));
  if (relation.outdated) {
    t.cannotRead(`${idOf(relation)}, which was changed after this transaction began`, true);
  }
  const own = relation.columns?.map((column) => ({ name: column.name, lineage: ownLineage(relation, column, only) }));
  const reference: TableReference = {
    relation,
    range,
    ...mention,
    bareSystemColumns: [],
    row: own ?? [spreadOf(NOTHING)],
  };
  if (relation.definition) reference.row = viewRow(t, reference, relation.definition, own);
  else if (own && relation.columns?.some((column) => column.generated)) reference.row = withGenerated(t, relation, own);
  if (t.names.isReshaped(relation)) reference.row = unordered(reference.row);
  return reference;
}

const parsedViews = new WeakMap<Relation, { source: SqlText; node: Node | undefined }>();

function viewRow(t: Trace, reference: TableReference, definition: string, own: Row | undefined): Row {
  const { relation } = reference;
  const parsed = parsedViews.get(relation) ?? { source: new SqlText(definition), node: tryParseOne(definition) };
  parsedViews.set(relation, parsed);
  const { source, node } = parsed;
  // A view that the request creates is known by its whole statement.
  const created = as(node, "ViewStmt");
  const body = created?.query ?? node;
  const key = `view ${relation.version}`;
  // A view that replaces one which it reads meets itself here.
  if (t.calls.has(key)) return own ?? [spreadOf(NOTHING)];
  t.calls.set(key, { result: undefined, isRecursive: false });

  reference.view = { source, references: [] };
  const fixed = created
    ? "uses a view that the same request creates: send them separately"
    : relation.kind === "m"
      ? `reads it through the materialized view ${idOf(relation)}`
      : undefined;
  const place = { references: reference.view.references, inView: true, fixed, planOnly: false };
  // The server prints a definition with just the qualifiers that the session's path calls for.
  const path = created ? "unknown" : "session";
  const trace = () =>
    body
      ? t.inside(source, place, () => t.names.within(path, () => query(t, body, new Scope())))
      : [spreadOf(t.cannotRead(`the definition of ${idOf(relation)}`, true))];
  // A materialized view's query ran when it was refreshed, and does not run now.
  const row = relation.kind === "m" ? t.dormant(trace).result : trace();
  t.calls.delete(key);

  if (!own) return renameColumns(row, stringsOf(created?.aliases));
  return own.map((column, position) => ({ ...column, lineage: either(column.lineage, columnAt(row, position)) }));
}

function withGenerated(t: Trace, relation: Relation, own: Row): Row {
  const scope = new Scope().with([{ name: relation.name, row: own }]);
  return own.map((column, position) => {
    const { generated, expression: text } = relation.columns?.[position] ?? {};
    if (!generated || !text) return column;
    const { result } = t.dormant(() => t.at({ inView: true }, () => storedExpression(t, text, scope)));
    return { ...column, lineage: either(column.lineage, derive([result])) };
  });
}

/** Traces an expression that the catalog printed, such as a column's default. */
export function storedExpression(t: Trace, text: string, scope: Scope) {
  const source = new SqlText(`SELECT ${text}`);
  const value = as(as(tryParseOne(source.text), "SelectStmt")?.targetList?.[0], "ResTarget")?.val;
  if (!value) return t.cannotRead("a column's expression");
  const place = { fixed: "reads it in a column's expression" };
  return t.inside(source, place, () => t.names.within("session", () => expression(t, value, scope)));
}

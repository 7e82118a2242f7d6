import { columnLineage, idOf, type ObjectName } from "../../catalog.ts";
import {
  ANYTHING,
  blur,
  columnAt,
  derive,
  either,
  type Lineage,
  NOTHING,
  type Origin,
  type Row,
  renameColumns,
  spreadOf,
  unordered,
} from "../../lineage.ts";
import { Scope, type Source } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { isSystemSchema, SAMPLES } from "../builtins.ts";
import type { CatalogColumn, Relation } from "../catalog.ts";
import { Unparsed } from "../cursor.ts";
import { DEFAULT_MODE, textModeOf } from "../lexer.ts";
import { foldName, foldsLoosely } from "../quoting.ts";
import { expression } from "./expression.ts";
import { referencesIn } from "./from.ts";
import { query } from "./select.ts";
import type { TableReference, Trace } from "./trace.ts";

export interface OpenedTable extends Source {
  object: ObjectName;
  references: TableReference[];
}

const NOWHERE = { start: 0, end: 0 };
/** The catalog quotes an expression's names as the reader's `sql_mode` has it, and its strings always with `'`. */
const PRINTED = { ...DEFAULT_MODE, ansiQuotes: true };
const ownRows = new WeakMap<Relation, Row>();
const quietOrigins = new WeakSet<Origin>();

/** Whether a value is a number or a time, which the server compares and converts without quoting it. */
export function isQuiet({ copies, derived }: Lineage): boolean {
  return derived.length === 0 && copies.every((origin) => quietOrigins.has(origin));
}

/**
 * Resolves a table, notes it for the policies, and gives the lineage of its columns. `site` says where a filter
 * would go, or why none can. Without it, the statement does nothing with the table's rows.
 */
export function openTable(t: Trace, object: ObjectName, site?: Partial<TableReference>): OpenedTable {
  t.step();
  t.note("tables", idOf(object));
  const found = t.relations(object);
  const relations = found.length === 0 && t.calls.size > 0 ? [unseen(t, object)] : found;
  const inDoubt = relations.length > 1 ? "names a table that Gate cannot tell from another" : undefined;
  const references = relations.map((relation) => {
    const reference = {
      relation,
      row: [],
      span: NOWHERE,
      nameSpan: NOWHERE,
      alias: object.name,
      qualifiers: [],
      ...site,
    };
    return traced(t, { ...reference, fixed: t.place.fixed ?? site?.fixed ?? inDoubt });
  });
  if (site) t.place.references.push(...references);
  if (site && t.place.isRequest && t.isOutermost) t.findings.opensTables = true;

  const [only] = references;
  const isCertain = only && references.length === 1 && !t.created.reshaped.has(idOf(object));
  const isInvisible = (position: number) => only?.relation.columns?.[position]?.isInvisible;
  const unknown = t.session.ranUnreadable && !only ? ANYTHING : NOTHING;
  return {
    object,
    name: site?.alias ?? object.name,
    schema: object.schema,
    row: isCertain
      ? only.row.filter((_, position) => !isInvisible(position))
      : [spreadOf(unknown), ...references.flatMap(({ row }) => unordered(row))],
    hidden: isCertain ? only.row.filter((_, position) => isInvisible(position)) : [],
    references,
  };
}

/** A view or routine runs with its definer's rights, and may read a table that the account cannot see. */
function unseen(t: Trace, object: ObjectName): Relation {
  const { c } = t;
  if (!t.place.inView) t.cannotRead(`${idOf(object)}, which the upstream account may not see`, true);
  // A view's text names every column that it reads.
  return standIn(t, object, c.source.text, () =>
    c.list.flatMap((_, at) => (c.text(at - 1) === "." && c.isName(at) ? [c.nameAt(at)] : [])),
  );
}

/** An account with rights on some columns is shown no others, and stored SQL may read them all the same. */
export function unseenColumn(t: Trace, scope: Scope | undefined, name: string): Lineage {
  if (!scope) return NOTHING;
  const here = referencesIn(scope.sources).map(({ relation }) =>
    relation.view ? ANYTHING : blur(ownRow(standIn(t, relation, `.${name}`, () => [name])) ?? []),
  );
  return derive([...here, unseenColumn(t, scope.parent, name)]);
}

function standIn(t: Trace, { schema, name: table }: ObjectName, variant: string, names: () => string[]): Relation {
  const object = { schema, name: table };
  const key = `${idOf(object)} ${variant}`;
  const known = t.unseenTables.get(key);
  if (known) return known;
  const columns = [...new Set(names())].map((name) => ({
    name,
    isText: true,
    isQuiet: false,
    isInvisible: false,
    expression: "",
  }));
  const relation = { ...object, columns, uniqueKeys: [], triggers: [] };
  t.unseenTables.set(key, relation);
  return relation;
}

function traced(t: Trace, reference: TableReference): TableReference {
  const { relation } = reference;
  const own = ownRow(relation);
  t.hasLooseNames ||= relation.columns?.some(({ name }) => foldsLoosely(name)) ?? false;
  if (relation.view) reference.row = viewRow(t, reference, own);
  else if (!own) reference.row = [spreadOf(NOTHING)];
  else reference.row = relation.columns?.some((column) => column.expression) ? withGenerated(t, reference, own) : own;
  return reference;
}

function ownRow(relation: Relation): Row | undefined {
  const row =
    ownRows.get(relation) ??
    relation.columns?.map((column) => ({ name: foldName(column.name), lineage: ownLineage(relation, column) }));
  if (row) ownRows.set(relation, row);
  return row;
}

function ownLineage(relation: Relation, { name, isText, isQuiet: quiet }: CatalogColumn): Lineage {
  const lineage = columnLineage([relation], {
    name,
    isText,
    isPadded: false,
    isStored: !relation.view,
    isSystem: isSystemSchema(relation.schema),
  });
  if (quiet) for (const origin of lineage.copies) quietOrigins.add(origin);
  return SAMPLES.test(`${idOf(relation)}.${name}`.toLowerCase()) ? { ...lineage, derived: ANYTHING.derived } : lineage;
}

function viewRow(t: Trace, reference: TableReference, own: Row | undefined): Row {
  const { relation } = reference;
  const { text = "", sqlMode = "", columnNames = [] } = relation.view ?? {};
  // The views that come with the server show its own tables, and few accounts may read their text.
  if (isSystemSchema(relation.schema) && relation.schema !== "sys" && own) return own;
  const key = `view ${idOf(relation)} ${text}`;
  if (t.calls.has(key)) return own ?? [spreadOf(NOTHING)];
  t.calls.set(key, { result: undefined, isRecursive: false });

  const source = new SqlText(text);
  reference.view = { source, references: [] };
  const fixed = own ? undefined : "uses a view that the same request creates: send them separately";
  const place = {
    references: reference.view.references,
    database: relation.schema,
    inView: true,
    planOnly: false,
    body: undefined,
    fixed,
  };
  const row = t.within(source, textModeOf(sqlMode), place, () =>
    whole(
      t,
      () => query(t, new Scope()).row,
      () => [spreadOf(t.cannotRead(`the definition of ${idOf(relation)}, which needs the SHOW VIEW privilege`, true))],
    ),
  );
  t.calls.delete(key);
  if (!own) return renameColumns(row, columnNames);
  // If the account is shown only some of its columns, their positions are not known.
  const shown = own.length < row.length ? [spreadOf(blur(row))] : row;
  return own.map((column, position) => ({ ...column, lineage: either(column.lineage, columnAt(shown, position)) }));
}

function withGenerated(t: Trace, reference: TableReference, own: Row): Row {
  const { relation } = reference;
  const row = [...own];
  for (const [position, column] of own.entries()) {
    const text = relation.columns?.[position]?.expression;
    if (!text) continue;
    // One may read another that comes before it.
    const table = { name: relation.name, row, references: [reference] };
    const scope = new Scope().with([table]);
    const trace = () =>
      whole(
        t,
        () => expression(t, scope),
        () => scope.everything(),
      );
    const { result } = t.dormant(() => t.within(new SqlText(text), PRINTED, { inView: true }, trace));
    row[position] = { ...column, lineage: either(column.lineage, derive([result])) };
  }
  return row;
}

/** Reads all of the current text with `read`, or gives up and returns what `otherwise` does. */
export function whole<T>(t: Trace, read: () => T, otherwise: () => T): T {
  try {
    return t.attempt(() => {
      const result = read();
      t.c.skip(";");
      if (t.c.token) throw new Unparsed();
      return result;
    });
  } catch (error) {
    if (error instanceof Unparsed) return otherwise();
    throw error;
  }
}

import { idOf } from "../../catalog.ts";
import { blur, columnAt, derive, type Lineage, NOTHING, type Row, renameColumns } from "../../lineage.ts";
import { columnOf, type Scope, type Source } from "../../scope.ts";
import { Unparsed } from "../cursor.ts";
import { foldName } from "../quoting.ts";
import { qualifiedSource } from "./column-refs.ts";
import { assertNoStrayName } from "./common-tables.ts";
import { expression, predicate } from "./expression.ts";
import { tableReferences, tablesIn } from "./from.ts";
import { type OpenedTable, openTable } from "./relations.ts";
import { fire } from "./routines.ts";
import { closingClauses, type Query, query, selectList, startsQuery, valueRows } from "./select.ts";
import type { TableReference, Trace } from "./trace.ts";

const MODIFIERS = ["low_priority", "high_priority", "delayed", "ignore"];

/** From after `INSERT` or `REPLACE`. */
export function insert(t: Trace, outer: Scope, replaces: boolean): void {
  const { c } = t;
  c.skip(...MODIFIERS, "into");
  const table = openTable(t, t.objectNamed(c.dottedName()));
  if (c.accept("partition")) c.skipGroup();
  const listed =
    c.word === "(" && !startsQuery(c, c.at + 1) ? c.groupOf(() => foldName(c.dottedName().at(-1) ?? "")) : [];
  const own = outer.with([table]);

  let inserted: Row;
  let sources: readonly Source[] = [];
  let selected: Query | undefined;
  if (c.accept("set")) inserted = assignments(t, [table], own).map(({ name, lineage }) => ({ name, lineage }));
  else {
    const isValues = c.skip("values", "value").length > 0;
    selected = isValues ? undefined : query(t, outer);
    sources = selected?.sources ?? [];
    inserted = storeRow(t, table, listed, selected?.row ?? valueRows(t, own));
  }
  if (c.accept("as")) {
    const name = t.tableName(c.name());
    const columns = c.word === "(" ? c.groupOf(() => foldName(c.name())) : [];
    sources = [{ name, row: renameColumns(inserted, columns), qualifiedOnly: columns.length === 0 }];
  }
  writeTo(t, table, "insert", blur(inserted) === NOTHING);
  if (replaces) action(t, "delete", table, "could replace a hidden row", () => {});
  if (c.accept("on", "duplicate", "key", "update")) {
    const first = c.at;
    const assign = () => t.at({ inserted }, () => assignments(t, [table], outer.with([table, ...sources])));
    action(t, "update", table, "could update a hidden row by ON DUPLICATE KEY", assign);
    const { common, strays = [] } = selected ?? {};
    assertNoStrayName(t, common ? [...strays, { scope: common, first }] : strays);
  }
  returning(t, own);
}

/** A write that is a clause of another statement is judged as a statement of its own kind too. */
export function action(t: Trace, type: "update" | "delete", table: OpenedTable, fixed: string, work: () => void): void {
  const run = () => {
    openTable(t, table.object, { fixed });
    work();
    writeTo(t, table, type);
  };
  if (t.place.planOnly) run();
  else t.framed({ type, text: "", hasWhere: true, limit: null }, run);
}

/** From after `UPDATE`. */
export function update(t: Trace, outer: Scope): void {
  const { c } = t;
  c.skip(...MODIFIERS);
  const sources = tableReferences(t, outer);
  c.expect("set");
  const scope = outer.with(sources);
  const targets = new Set(assignments(t, tablesIn(sources), scope).flatMap(({ tables }) => tables));
  finish(t, [...targets], "update", sources, outer);
}

/** From after `DELETE`. */
export function deleteFrom(t: Trace, outer: Scope): void {
  const { c } = t;
  c.skip(...MODIFIERS, "quick");
  const hasFrom = c.accept("from");
  const isMultiple = !hasFrom || c.text(c.find(c.at, "using", "join", "where")) === "using";
  const named = isMultiple
    ? c.listOf(() => {
        const name = c.dottedName().at(-1) ?? "";
        c.accept(".", "*");
        return foldName(name);
      })
    : undefined;
  if (named) c.expect(hasFrom ? "using" : "from");
  const sources = tableReferences(t, outer);
  const targets = tablesIn(sources).filter(({ name = "" }) => named?.includes(foldName(name)) ?? true);
  finish(t, targets, "delete", sources, outer);
}

function finish(
  t: Trace,
  targets: readonly OpenedTable[],
  kind: string,
  sources: readonly Source[],
  outer: Scope,
): void {
  const { c } = t;
  const hasWhere = c.accept("where");
  const first = c.at;
  if (hasWhere) predicate(t, outer.with(sources));
  const { end } = c.spanFrom(first);
  const condition = hasWhere ? c.spanFrom(first) : { start: end, end };
  const limit = closingClauses(t, { row: [], sources }, outer) ?? null;
  Object.assign(t.findings.open.at(-1) ?? {}, { hasWhere, limit });

  t.writes();
  for (const table of targets) {
    for (const reference of table.references) reference.condition = condition;
    writeTo(t, table, kind);
  }
  returning(t, outer.with(sources));
}

function returning(t: Trace, scope: Scope): void {
  if (t.session.server.isMariaDb && t.c.accept("returning")) t.findings.outputs.push(selectList(t, scope));
}

/** `a = …, t.b = …`. Each comes with the tables that its column may be in. */
export function assignments(t: Trace, tables: readonly OpenedTable[], scope: Scope) {
  const { c } = t;
  return c.listOf(() => {
    const first = c.at;
    const names = c.dottedName();
    const name = foldName(names.at(-1) ?? "");
    const source = names.length > 1 ? qualifiedSource(t, names.slice(0, -1), first, scope) : undefined;
    const holders = source ? tablesIn([source]) : tables.filter((table) => columnOf(table, name));
    if (!c.accept("=") && !c.accept(":=")) throw new Unparsed();
    const lineage = expression(t, scope);
    if (holders.length === 0) t.doubtRelations();
    // A derived table cannot be updated, though a common table may lead to one that can.
    if (tables.length === 0) throw new Unparsed();
    const receivers = holders.length > 0 ? holders : tables;
    for (const table of receivers) store(t, table, name, lineage);
    return { name, lineage, tables: receivers };
  });
}

/** Stores a row in the listed columns, or by position. Returns it under the names of the columns that it went to. */
function storeRow(t: Trace, table: OpenedTable, listed: readonly string[], values: Row): Row {
  if (listed.length === 0 && table.row.some((column) => column.spread)) {
    t.effects.escape(blur(values), `store it in ${idOf(table.object)}`);
    return [{ lineage: blur(values) }];
  }
  return (listed.length > 0 ? listed : table.row.map(({ name = "" }) => name)).map((name, position) => {
    store(t, table, name, columnAt(values, position));
    return { name, lineage: columnAt(values, position) };
  });
}

function store(t: Trace, table: OpenedTable, name: string, value: Lineage): void {
  const column = columnOf(table, name);
  // If the name may mean two tables, the mask on one of them proves nothing.
  const target = t.read(column?.certain && table.references.length === 1 ? column.lineage : NOTHING);
  if (value !== target || t.place.isExplained) t.effects.compute(value);
  t.effects.escape(value, `store it in ${idOf(table.object)}.${name}`, target);
}

/** Notes a write, and traces the triggers that it sets off. `isOwnData` says that new rows hold nothing from any table. */
export function writeTo(t: Trace, table: OpenedTable, kind: string, isOwnData = false): void {
  t.writes();
  if (!t.place.planOnly) for (const reference of table.references) setOff(t, reference, kind, isOwnData);
}

function setOff(t: Trace, reference: TableReference, kind: string, isOwnData: boolean): void {
  const { relation, row, view } = reference;
  noteWritten(t, reference);
  const made = t.created.triggers.filter(({ table }) => table === idOf(relation));
  const given = isOwnData ? row.map((column) => ({ ...column, lineage: NOTHING })) : row;
  for (const trigger of [...relation.triggers, ...made])
    if (trigger.event === kind) fire(t, trigger, relation, row, given);
  for (const base of view?.references ?? []) setOff(t, base, kind, isOwnData);
}

/** An error about a duplicate quotes the key, and names only the index. So each unique key counts as a column. */
export function noteWritten(t: Trace, { relation, row }: TableReference): void {
  const keys = relation.uniqueKeys.map(({ name, columns }) => {
    // A key on an expression lists no column.
    const parts = row.filter((column) => columns.includes("") || columns.some((one) => foldName(one) === column.name));
    return { name: keyColumn(name), lineage: derive(parts.map(({ lineage }) => lineage)) };
  });
  t.effects.written.set(idOf(relation), [...row, ...keys]);
}

export function keyColumn(index: string): string {
  return `key:${index.toLowerCase()}`;
}

/** From after `LOAD DATA` or `LOAD XML`. */
export function loadData(t: Trace, outer: Scope): void {
  const { c } = t;
  const isLocal = c.skip("low_priority", "concurrent", "local").includes("local");
  c.expect("infile");
  const file = c.literal();
  if (isLocal) t.findings.localFile = file;
  else t.cannotRead("the file on the server that LOAD DATA reads", true);
  const replaces = c.skip("replace", "ignore").includes("replace");
  c.expect("into", "table");
  const table = openTable(t, t.objectNamed(c.dottedName()));
  t.read(blur(table.row));
  c.at = c.find(c.at, "set");
  if (/^char(?:acter)?$/.test(c.peek(-1))) c.at = c.find(c.at + 1, "set");
  if (c.accept("set")) assignments(t, [table], outer.with([table]));
  writeTo(t, table, "insert", true);
  if (replaces) action(t, "delete", table, "could replace a hidden row", () => {});
}

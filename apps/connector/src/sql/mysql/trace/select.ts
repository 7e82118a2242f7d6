import { blur, type Column, columnAt, mergeRows, NOTHING, type Row } from "../../lineage.ts";
import { passable, type Scope, type Source } from "../../scope.ts";
import { ENDS_ITEM, selectOptions } from "../builtins.ts";
import { type Cursor, Unparsed } from "../cursor.ts";
import { foldName } from "../quoting.ts";
import { assignVariables } from "./assignments.ts";
import { sortKeys, window } from "./calls.ts";
import { qualifiedSource } from "./column-refs.ts";
import { assertNoStrayName, convertedTo, type StrayWith, withClause } from "./common-tables.ts";
import { expression, predicate } from "./expression.ts";
import { referencesIn, tableFactor, tableReferences } from "./from.ts";
import type { TableReference, Trace } from "./trace.ts";

export interface Query {
  row: Row;
  /** What its `FROM` offers, which an `ORDER BY` or `ON DUPLICATE KEY UPDATE` after it can name. */
  sources: readonly Source[];
  /** The scope that its own `WITH` makes. */
  common?: Scope | undefined;
  strays?: readonly StrayWith[];
  hasWhere: boolean;
  limit: number | null;
}

/** By select list: its items under every name that they may have. */
const itemNames = new WeakMap<Row, Row>();
const SET_OPERATORS = ["union", "except", "intersect"];
const AFTER_LIST = [
  "from",
  "into",
  "where",
  "group",
  "having",
  "order",
  "limit",
  "for",
  "lock",
  "on",
  ...SET_OPERATORS,
];

/** Whether a query begins at this token. `((SELECT 1) + 2)` is an expression, and `((SELECT 1) UNION …)` a query. */
export function startsQuery(c: Cursor, index: number): boolean {
  const word = c.text(index);
  if (word === "values") return c.text(index + 1) === "row" || (c.text(index + 1) === "(" && !c.isName(index + 2));
  if (word !== "(") return word === "select" || word === "with" || word === "table";
  if (!startsQuery(c, index + 1)) return false;
  return [")", ";", "order", "limit", "on", ...SET_OPERATORS].includes(c.text(c.find(index + 1) + 1) ?? ";");
}

export function query(t: Trace, outer: Scope, isRecursive = false): Query {
  const { c } = t;
  t.step();
  const scope = withClause(t, outer);
  const strays: StrayWith[] = [];
  const next = (isFirst: boolean) => {
    const read = term(t, scope, isFirst && isRecursive);
    strays.push(...(read.strays ?? []));
    // A plan prints every select list, with the values of any row that a key fixes.
    if (t.place.isExplained) t.effects.quote(blur(read.row));
    return read;
  };
  let result = next(true);
  while (SET_OPERATORS.includes(c.word)) {
    const operator = c.raw(c.at++).toLowerCase();
    const keepsAll = c.skip("all", "distinct").includes("all");
    const right = next(false);
    if (operator !== "union" || !keepsAll) t.filterBy(blur(result.row.concat(right.row)));
    // What EXCEPT takes away is never returned, but INTERSECT binds tighter, so after it anything may be.
    const added = operator === "except" && c.word !== "intersect" ? [] : right.row;
    const row = mergeRows(result.row, isRecursive ? convertedTo(t, result.row, added) : added);
    result = { row, sources: [], hasWhere: result.hasWhere && right.hasWhere, limit: null };
  }
  const limit = closingClauses(t, result, scope) ?? result.limit;
  assertNoStrayName(t, strays);
  return { ...result, limit, strays, common: scope === outer ? undefined : scope };
}

function term(t: Trace, scope: Scope, isRecursive = false): Query {
  const { c } = t;
  const plain = { sources: [], hasWhere: false, limit: null };
  if (c.accept("(")) {
    const first = c.at;
    const inner = query(t, scope, isRecursive);
    c.expect(")");
    const strays = [...(inner.strays ?? [])];
    // MySQL keeps one WITH for a whole union, so one in brackets outlasts them, and displaces the one before it.
    if (inner.common && !t.session.server.isMariaDb)
      strays.push({ scope, first }, { scope: inner.common, first: c.at });
    return { ...inner, strays, sources: passable(inner.sources) };
  }
  if (c.accept("table")) {
    const sources = tableFactor(t, scope, []);
    const row = scope.with(sources).star();
    t.read(blur(row));
    // A derived table cannot stand after TABLE.
    for (const reference of t.place.references.slice(-1)) reference.fixed ??= "reads it with TABLE: use SELECT";
    return { ...plain, row, sources };
  }
  if (c.accept("values")) return { ...plain, row: valueRows(t, scope) };
  c.tracedQueries.add(c.at);
  c.expect("select");
  return select(t, scope);
}

export function valueRows(t: Trace, scope: Scope): Row {
  const { c } = t;
  const rows = c.listOf(() => {
    c.accept("row");
    return c.groupOf((): Column => ({ lineage: expression(t, scope) }));
  });
  let merged: Row = rows[0] ?? [];
  for (const row of rows) merged = mergeRows(merged, row);
  return merged;
}

/** The `FROM` clause is read first, since the select list names what it offers. */
function select(t: Trace, outer: Scope): Query {
  const { c } = t;
  const isDistinct = c.skip(...selectOptions(t.session.server)).some((option) => option.startsWith("distinct"));
  const listStart = c.at;
  let listEnd = c.find(listStart, ...AFTER_LIST);
  while (c.text(listEnd) === "for" && c.text(listEnd - 1) === "value") listEnd = c.find(listEnd + 1, ...AFTER_LIST);
  c.at = listEnd;
  into(t);
  const sources = c.accept("from") && !c.accept("dual") ? tableReferences(t, outer) : [];
  const afterFrom = c.at;

  c.at = listStart;
  const scope = outer.with(sources);
  const row = selectList(t, scope);
  if (isDistinct) t.filterBy(blur(row));
  if (c.at < listEnd && afterFrom === listEnd) return { row, sources, hasWhere: false, limit: null };
  if (c.at !== listEnd) throw new Unparsed();

  c.at = afterFrom;
  const hasWhere = c.accept("where");
  if (hasWhere) predicate(t, scope);
  const withAliases = outer.with([...sources, itemsOf(row)]);
  if (c.accept("group", "by")) sortKeys(t, withAliases, (number) => columnAt(row, number - 1));
  c.accept("with", "rollup");
  // It sees a table's column only if that is selected or grouped by.
  if (c.accept("having")) predicate(t, outer.with(passable(withAliases.sources)));
  if (c.accept("window")) {
    c.listOf(() => {
      c.name();
      c.expect("as");
      window(t, withAliases);
    });
  }
  return { row, sources, hasWhere, limit: null };
}

export function selectList(t: Trace, scope: Scope): Row {
  const { c } = t;
  const aliases: Column[] = [];
  const inner = scope.offering(passable([{ row: aliases }]));
  const row = c
    .listOf((): Row => {
      const all = star(t, scope);
      if (all) {
        t.read(blur(all));
        for (const column of all) aliases.push(column);
        return all;
      }
      const first = c.at;
      const lineage = expression(t, inner);
      const isColumn =
        c.at - first <= 5 &&
        c.list.slice(first, c.at).every((token, step) => (step % 2 ? token.text === "." : c.isName(first + step)));
      const own = isColumn ? foldName(c.nameAt(c.at - 1)) : undefined;
      const alias = aliasOf(c, true);
      const column = { name: alias === undefined ? own : nameFrom(t, alias), lineage };
      if (alias !== undefined || isColumn) aliases.push(column);
      else if (lineage !== NOTHING) aliases.push(...impliedNames(t, first).map((name) => ({ name, lineage })));
      return [column];
    })
    .flat();
  itemNames.set(row, aliases);
  return row;
}

/** A select list, as the clauses after it can name its items. */
function itemsOf(row: Row): Source {
  return { row: itemNames.get(row) ?? row, mayBePassedOver: true };
}

/** What the expression just read may be called: its text, or the name of a column that it merely wraps. */
function impliedNames(t: Trace, first: number): (string | undefined)[] {
  const { c } = t;
  const span = c.spanFrom(first);
  let last = c.at - 1;
  while (/^[)}]$/.test(c.text(last) ?? "")) last--;
  const wrapped = /^[({+]$/.test(c.text(first) ?? "") && c.isName(last) ? [foldName(c.nameAt(last))] : [];
  // A long text is cut short.
  return [span.end - span.start < 255 ? nameFrom(t, c.source.slice(span)) : undefined, ...wrapped];
}

/** The server drops the spaces that an alias begins with, and may cut it short. */
function nameFrom(t: Trace, alias: string): string | undefined {
  const name = alias.replace(/^[^!-~\x80-\uffff]+/, "");
  return name.includes("\0") ? undefined : t.columnName(name);
}

/** `*`, `t.*` or `schema.t.*`, if that comes next. */
function star(t: Trace, scope: Scope): Row | undefined {
  const { c } = t;
  const noteStarred = (sources: readonly Source[]) => {
    for (const reference of referencesIn(sources)) reference.isStarred = true;
  };
  if (c.accept("*")) {
    noteStarred(scope.sources);
    return scope.star();
  }
  const length = [2, 4].find((ahead) => c.peek(ahead) === "*" && c.peek(ahead - 1) === "." && c.peek(1) === ".");
  if (!length) return undefined;
  const first = c.at;
  const source = qualifiedSource(t, c.dottedName(), first, scope);
  c.expect(".", "*");
  if (source) noteStarred([source]);
  return source?.row ?? [{ lineage: scope.everything(), spread: true }];
}

export function aliasOf(c: Cursor, takesString = false): string | undefined {
  const isMarked = c.accept("as");
  const written = takesString ? c.literal() : undefined;
  return written ?? (isMarked || (c.isName() && !ENDS_ITEM.has(c.word)) ? c.name() : undefined);
}

/** `ORDER BY`, `LIMIT`, `INTO` and locks. Returns the limit, if it is a constant. */
export function closingClauses(
  t: Trace,
  { row, sources }: Pick<Query, "row" | "sources">,
  outer: Scope,
): number | undefined {
  const { c } = t;
  if (c.accept("order", "by"))
    sortKeys(t, outer.with([...sources, itemsOf(row)]), (number) => columnAt(row, number - 1));
  const limit = limitClause(t, outer);
  into(t);
  lockingClause(t, referencesIn(sources));
  into(t);
  return limit;
}

/** Notes its text, without the tables that it may name, on those that it locks. */
function lockingClause(t: Trace, references: readonly TableReference[]): void {
  const { c } = t;
  const first = c.at;
  if (c.accept("for", "update")) t.writes();
  else if (!c.accept("for", "share") && !c.accept("lock", "in", "share", "mode")) return;
  const words = (from: number) => Array.from({ length: c.at - from }, (_, step) => c.raw(from + step));
  const strength = words(first);
  const listStart = c.at + 1;
  const named = () => {
    const start = c.at;
    return { alias: t.tableName(c.dottedName().at(-1) ?? ""), span: c.spanFrom(start) };
  };
  const tables = c.accept("of") ? c.listOf(named) : undefined;
  const options = c.at;
  if (c.accept("wait") && c.list[c.at++]?.kind !== "number") throw new Unparsed();
  c.skip("nowait", "skip", "locked");
  const locked = references.filter(({ alias }) => tables?.some((table) => table.alias === alias) ?? true);
  noteLock(locked, [...strength, ...words(options)].join(" "));
  if (!tables) return;
  const list = { clause: c.spanFrom(first), list: c.span(listStart, options), tables };
  for (const reference of locked) reference.lockedIn = list;
}

function noteLock(references: readonly TableReference[], lock: string): void {
  for (const reference of references) {
    reference.lock = lock;
    noteLock(reference.view?.references ?? [], lock);
  }
}

function limitClause(t: Trace, scope: Scope): number | undefined {
  const { c } = t;
  const bound = () => {
    if (c.isName()) t.effects.escape(expression(t, scope), "show it in the number of rows");
    else c.at++;
    return /^\d+$/.test(c.raw(c.at - 1)) ? Number(c.raw(c.at - 1)) : undefined;
  };
  let limit: number | undefined;
  if (c.accept("limit")) limit = c.listOf(bound).at(-1);
  else if (!t.session.server.isMariaDb) return undefined;
  if (c.accept("offset")) bound();
  c.skip("row", "rows");
  if (c.accept("examined")) bound();
  if (c.accept("fetch", "first") || c.accept("fetch", "next")) {
    limit = /^rows?$/.test(c.word) ? 1 : bound();
    if (c.skip("row", "rows", "only").at(-1) !== "only" && c.accept("with", "ties")) limit = undefined;
  }
  return limit;
}

function into(t: Trace): void {
  const { c } = t;
  if (!c.accept("into")) return;
  if (c.skip("outfile", "dumpfile").length > 0) {
    t.writes();
    c.at = c.find(c.at, ...AFTER_LIST);
    t.findings.into = (row) => t.effects.escape(blur(row), "write it to a file on the server");
    return;
  }
  t.findings.into = assignVariables(t);
}

import { joinRows } from "../../joins.ts";
import { derive, type Row, renameColumns, spreadOf, unordered } from "../../lineage.ts";
import { passable, type Scope, type Source } from "../../scope.ts";
import { Unparsed } from "../cursor.ts";
import { commonTableName } from "./common-tables.ts";
import { expression, predicate } from "./expression.ts";
import { isQuiet, type OpenedTable, openTable } from "./relations.ts";
import { aliasOf, query, startsQuery } from "./select.ts";
import type { TableReference, Trace } from "./trace.ts";

const JOIN_WORDS = ["natural", "inner", "cross", "left", "right", "outer", "join", "straight_join"];
/** The tables of a right join. A `USING` or `NATURAL` around it may list their columns as the server has turned them. */
const turned = new WeakSet<Source>();

export function tableReferences(t: Trace, outer: Scope, before: readonly Source[] = []): Source[] {
  const sources: Source[] = [];
  t.c.listOf(() => sources.push(...joined(t, outer, [...before, ...sources])));
  return sources;
}

export function tablesIn(sources: readonly Source[]): OpenedTable[] {
  return sources.filter((source): source is OpenedTable => "references" in source);
}

export function referencesIn(sources: readonly Source[]): TableReference[] {
  return tablesIn(sources).flatMap(({ references }) => references);
}

function joined(t: Trace, outer: Scope, before: readonly Source[]): Source[] {
  const { c } = t;
  let left = tableFactor(t, outer, before);
  // In `a JOIN b JOIN c ON … ON …`, the first join's condition comes last.
  let withoutCondition = 0;
  for (let words = c.skip(...JOIN_WORDS); words.length > 0; words = c.skip(...JOIN_WORDS)) {
    const needsCondition = (words.includes("left") || words.includes("right")) && !words.includes("natural");
    // The server turns a right join around, so a lateral table on its left reads what comes after it.
    const isTurned = words.includes("right");
    if (isTurned && left.some((source) => "isLateral" in source)) throw new Unparsed();
    const earlier = [...before, ...left];
    const right = (needsCondition ? joined : tableFactor)(t, outer, isTurned ? passable(earlier) : earlier);
    const optional = words.includes("left") ? right : isTurned ? left : [];
    for (const reference of referencesIn(optional)) reference.isOuterJoined = true;

    const listed = c.accept("using") ? c.groupOf(() => t.columnName(c.name())) : undefined;
    withoutCondition = listed || words.includes("natural") ? 0 : withoutCondition + 1;
    for (; withoutCondition > 0 && c.peek() !== "duplicate" && c.accept("on"); withoutCondition--)
      predicate(t, outer.with([...(withoutCondition > 1 ? passable(left) : left), ...right]));
    if (!listed && !words.includes("natural")) {
      left = [...left, ...right];
      if (isTurned) for (const source of left) turned.add(source);
      continue;
    }
    // The shared columns come in the first table's order.
    const [first = [], second = []] = (isTurned ? [right, left] : [left, right]).map((side) => joinable(side, listed));
    const rank = (name: string) => first.findIndex((column) => column.name === name);
    const { row, merged, compared } = joinRows(
      first,
      second,
      listed?.toSorted((a, b) => rank(a) - rank(b)) ?? "natural",
    );
    t.filterBy(compared);
    for (const { lineage } of merged) if (!isQuiet(lineage)) t.effects.quote(lineage);
    const hidden = [...left, ...right].flatMap((source) => source.hidden ?? []);
    // MariaDB may leave an invisible one out of `*`.
    const isVague =
      (t.session.server.isMariaDb && hidden.some(({ name = "" }) => listed?.includes(name))) ||
      [...left, ...right].some((source) => turned.has(source));
    const join = { row: isVague ? unordered(row) : row, hidden };
    left = [...[...left, ...right].map((source) => ({ ...source, qualifiedOnly: true })), join];
  }
  return left;
}

/** `USING` may name an invisible column. */
function joinable(side: readonly Source[], listed: readonly string[] = []): Row {
  return side.flatMap(({ row, hidden = [], qualifiedOnly }) => {
    const named = hidden.filter(({ name = "" }) => listed.includes(name) && !row.some((shown) => shown.name === name));
    return qualifiedOnly ? [] : [...row, ...named];
  });
}

export function tableFactor(t: Trace, outer: Scope, before: readonly Source[]): Source[] {
  const { c } = t;
  t.step(1 + before.length);
  const isLateral = c.peek() === "(" && c.accept("lateral");
  if (c.word === "(" && startsQuery(c, c.at + 1)) {
    c.expect("(");
    const { row } = query(t, isLateral ? outer.with(before) : outer);
    c.expect(")");
    return [isLateral ? lateral(t, row) : derived(t, row)];
  }
  const closer = c.accept("(") ? ")" : c.accept("{", "oj") && "}";
  if (closer) {
    const sources = tableReferences(t, outer, before);
    c.expect(closer);
    return sources;
  }
  if (c.accept("json_table", "(")) {
    const document = expression(t, outer.with(before));
    t.effects.compute(document);
    t.filterBy(document);
    c.at = c.find(c.at);
    c.expect(")");
    return [lateral(t, [spreadOf(derive([document]))])];
  }
  return [table(t, outer)];
}

function derived(t: Trace, row: Row): Source {
  const { c } = t;
  const alias = aliasOf(c);
  const columns = c.word === "(" ? c.groupOf(() => t.columnName(c.name())) : [];
  return { name: alias && t.tableName(alias), row: renameColumns(row, columns) };
}

function lateral(t: Trace, row: Row): Source & { isLateral: true } {
  return { ...derived(t, row), isLateral: true };
}

function table(t: Trace, outer: Scope): Source {
  const { c } = t;
  const first = c.at;
  const names = c.dottedName();
  const nameSpan = c.spanFrom(first);
  if (c.accept("partition")) c.skipGroup();
  if (c.accept("for", "system_time")) systemTime(t, outer);
  const written = aliasOf(c);
  while (/^(?:use|force|ignore)$/.test(c.word) && /^(?:index|key)$/.test(c.peek())) {
    c.at = c.find(c.at, "(");
    c.skipGroup();
  }
  const commonName = commonTableName(t, names[0] ?? "");
  const common = names.length === 1 ? outer.commonTable(commonName) : undefined;
  const object = t.objectNamed(names);
  const alias = written === undefined ? object.name : t.tableName(written);
  if (!common) return openTable(t, object, { span: c.spanFrom(first), nameSpan, alias });

  // From within a nested WITH, MariaDB sometimes overlooks an outer common table, and reads the table of that name.
  const isInDoubt = t.place.aroundWith?.commonTable(commonName) === common && t.relations(object).length > 0;
  if (!isInDoubt) return { name: alias, row: common };
  const real = openTable(t, object, { alias, fixed: "gives its name to a common table: choose another" });
  return { ...real, row: unordered([...common, ...real.row]) };
}

/** From after `FOR SYSTEM_TIME`. A row filter copies the clause as it stands. */
function systemTime(t: Trace, outer: Scope): void {
  const { c } = t;
  if (c.accept("all")) return;
  c.skip("as", "of", "between", "from");
  do {
    if (c.peek() !== "(") c.skip("timestamp", "transaction");
    t.effects.compute(t.at({ fixed: "reads it in FOR SYSTEM_TIME" }, () => expression(t, outer)));
  } while (c.accept("to"));
}

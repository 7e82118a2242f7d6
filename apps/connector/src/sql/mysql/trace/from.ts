import { joinRows } from "../../joins.ts";
import { derive, type Row, renameColumns, spreadOf, unordered } from "../../lineage.ts";
import type { Scope, Source } from "../../scope.ts";
import { expression, predicate } from "./expression.ts";
import { isQuiet, type OpenedTable, openTable } from "./relations.ts";
import { aliasOf, commonTableName, query, startsQuery } from "./select.ts";
import type { TableReference, Trace } from "./trace.ts";

const JOIN_WORDS = ["natural", "inner", "cross", "left", "right", "outer", "join", "straight_join"];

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
    const right = (needsCondition ? joined : tableFactor)(t, outer, [...before, ...left]);
    const optional = words.includes("left") ? right : words.includes("right") ? left : [];
    for (const reference of referencesIn(optional)) reference.isOuterJoined = true;

    const listed = c.accept("using") ? c.groupOf(() => t.columnName(c.name())) : undefined;
    withoutCondition = listed || words.includes("natural") ? 0 : withoutCondition + 1;
    for (; withoutCondition > 0 && c.peek() !== "duplicate" && c.accept("on"); withoutCondition--)
      predicate(t, outer.with([...left, ...right]));
    if (!listed && !words.includes("natural")) {
      left = [...left, ...right];
      continue;
    }
    // The server turns a right join around, and lists the shared columns in the first table's order.
    const [first = [], second = []] = (words.includes("right") ? [right, left] : [left, right]).map((side) =>
      outer.with(side).star(),
    );
    const rank = (name: string) => first.findIndex((column) => column.name === name);
    const { row, merged, compared } = joinRows(
      first,
      second,
      listed?.toSorted((a, b) => rank(a) - rank(b)) ?? "natural",
    );
    t.filterBy(compared);
    for (const { lineage } of merged) if (!isQuiet(lineage)) t.effects.quote(lineage);
    const hidden = [...left, ...right].flatMap((source) => source.hidden ?? []);
    left = [...[...left, ...right].map((source) => ({ ...source, qualifiedOnly: true })), { row, hidden }];
  }
  return left;
}

export function tableFactor(t: Trace, outer: Scope, before: readonly Source[]): Source[] {
  const { c } = t;
  t.step(1 + before.length);
  const isLateral = c.peek() === "(" && c.accept("lateral");
  if (c.word === "(" && startsQuery(c, c.at + 1)) {
    c.expect("(");
    const { row } = query(t, isLateral ? outer.with(before) : outer);
    c.expect(")");
    return [derived(t, row)];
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
    return [derived(t, [spreadOf(derive([document]))])];
  }
  return [table(t, outer)];
}

function derived(t: Trace, row: Row): Source {
  const { c } = t;
  const alias = aliasOf(c);
  const columns = c.word === "(" ? c.groupOf(() => t.columnName(c.name())) : [];
  return { name: alias && t.tableName(alias), row: renameColumns(row, columns) };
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

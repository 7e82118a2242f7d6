import { joinRows } from "../../joins.ts";
import { derive, type Row, renameColumns, spreadOf } from "../../lineage.ts";
import type { Scope, Source } from "../../scope.ts";
import { foldName } from "../quoting.ts";
import { expression, predicate } from "./expression.ts";
import { isQuiet, type OpenedTable, openTable } from "./relations.ts";
import { aliasOf, commonTableName, query, startsQuery } from "./select.ts";
import type { Trace } from "./trace.ts";

const JOIN_WORDS = ["natural", "inner", "cross", "left", "right", "outer", "join", "straight_join"];

export function tableReferences(t: Trace, outer: Scope, before: readonly Source[] = []): Source[] {
  const sources: Source[] = [];
  t.c.listOf(() => sources.push(...joined(t, outer, [...before, ...sources])));
  return sources;
}

export function tablesIn(sources: readonly Source[]): OpenedTable[] {
  return sources.filter((source): source is OpenedTable => "references" in source);
}

function joined(t: Trace, outer: Scope, before: readonly Source[]): Source[] {
  const { c } = t;
  let left = tableFactor(t, outer, before);
  for (let words = c.skip(...JOIN_WORDS); words.length > 0; words = c.skip(...JOIN_WORDS)) {
    const right = tableFactor(t, outer, [...before, ...left]);
    const optional = words.includes("left") ? right : words.includes("right") ? left : [];
    for (const reference of tablesIn(optional).flatMap(({ references }) => references)) reference.isOuterJoined = true;

    const listed = c.accept("using") ? c.groupOf(() => foldName(c.name())) : undefined;
    if (c.word === "on" && c.peek() !== "duplicate" && c.accept("on")) predicate(t, outer.with([...left, ...right]));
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
  t.step();
  const isLateral = c.peek() === "(" && c.accept("lateral");
  if (c.word === "(" && startsQuery(c, c.at + 1)) {
    c.expect("(");
    const { row } = query(t, isLateral ? outer.with(before) : outer);
    c.expect(")");
    return [derived(t, row)];
  }
  if (c.accept("(")) {
    const sources = tableReferences(t, outer, before);
    c.expect(")");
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
  const columns = c.word === "(" ? c.groupOf(() => foldName(c.name())) : [];
  return { name: alias && t.tableName(alias), row: renameColumns(row, columns) };
}

function table(t: Trace, outer: Scope): Source {
  const { c } = t;
  const first = c.at;
  const names = c.dottedName();
  const nameSpan = c.spanFrom(first);
  if (c.accept("partition")) c.skipGroup();
  const written = aliasOf(c);
  while (/^(?:use|force|ignore)$/.test(c.word) && /^(?:index|key)$/.test(c.peek())) {
    c.at = c.find(c.at, "(");
    c.skipGroup();
  }
  const common = names.length === 1 ? outer.commonTable(commonTableName(t, names[0] ?? "")) : undefined;
  if (common) return { name: t.tableName(written ?? names[0] ?? ""), row: common };
  const object = t.objectNamed(names);
  return openTable(t, object, {
    span: c.spanFrom(first),
    nameSpan,
    alias: written === undefined ? object.name : t.tableName(written),
  });
}

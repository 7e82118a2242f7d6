import type { Alias, JoinExpr, Node, RangeFunction, RangeVar } from "libpg-query";
import { joinRows } from "../../joins.ts";
import { blur, derive, type Row, renameColumns, spreadOf } from "../../lineage.ts";
import type { Scope, Source } from "../../scope.ts";
import { as, bodyOf, dispatch, type Handlers, itemsOf, listOf, stringsOf } from "../nodes.ts";
import { functionCall } from "./calls.ts";
import { columnNameOf } from "./column-names.ts";
import { computeOver, expression, predicate } from "./expression.ts";
import { openTable, type TypedSource } from "./relations.ts";
import { query } from "./select.ts";
import type { Trace } from "./trace.ts";
import { unnestColumns } from "./unnest.ts";

/** What a `FROM` item can see: `outer` always, and the items before it if it is lateral. */
interface Surroundings {
  outer: Scope;
  before: readonly Source[];
}

/** The last source that an item gives is the item as a whole. */
const ITEMS: Handlers<[Trace, Surroundings], Source[]> = {
  RangeVar: (range, t, { outer }) => [table(t, range, outer, "from")],
  RangeTableSample({ relation, args, repeatable }, t, { outer, before }) {
    for (const argument of [...(args ?? []), repeatable]) predicate(t, argument, outer.with(before));
    return [table(t, as(relation, "RangeVar") ?? {}, outer, "sampled")];
  },
  RangeSubselect({ subquery, lateral, alias }, t, { outer, before }) {
    return [aliased(subquery ? query(t, subquery, lateral ? outer.with(before) : outer) : [], alias)];
  },
  RangeFunction: (range, t, { outer, before }) => [functions(t, range, outer.with(before))],
  JoinExpr: (join, t, surroundings) => joined(t, join, surroundings),
};

export function fromClause(t: Trace, items: readonly Node[] | undefined, outer: Scope, first: Source[] = []): Source[] {
  const sources = [...first];
  for (const item of items ?? []) sources.push(...fromItem(t, item, { outer, before: [...sources] }));
  return sources;
}

function fromItem(t: Trace, item: Node, surroundings: Surroundings): Source[] {
  t.step();
  return dispatch(ITEMS, item, [t, surroundings], () => {
    // XMLTABLE and JSON_TABLE: every column comes from the arguments.
    const body: { alias?: Alias } = bodyOf(item);
    return [aliased([spreadOf(computeOver(t, body, surroundings.outer.with(surroundings.before)))], body.alias)];
  });
}

function aliased(row: Row, alias: Alias | undefined, name?: string): Source {
  return { name: alias?.aliasname ?? name, row: renameColumns(row, stringsOf(alias?.colnames)) };
}

function table(t: Trace, range: RangeVar, outer: Scope, use: "from" | "sampled"): Source {
  const common = range.schemaname ? undefined : outer.commonTable(range.relname ?? "");
  return common ? aliased(common, range.alias, range.relname) : openTable(t, range, { use });
}

function functions(t: Trace, range: RangeFunction, scope: Scope): TypedSource {
  const calls = (range.functions ?? []).map(itemsOf);
  const [firstCall] = calls[0] ?? [];
  const soleName = calls.length === 1 ? range.alias?.aliasname : undefined;
  const row = calls.flatMap(([node, definitions]): Row => {
    if (!node) return [];
    const call = as(node, "FuncCall");
    const declared = listOf(range.coldeflist ?? itemsOf(definitions), "ColumnDef");
    const unnested = call && declared.length === 0 && unnestColumns(t, call, scope);
    if (unnested) return unnested;
    const result = call ? functionCall(t, call, scope) : { value: expression(t, node, scope) };
    const value = derive([result.value]);
    if (declared.length > 0) return declared.map(({ colname }) => ({ name: colname, lineage: value }));
    if ("isScalar" in result && result.isScalar) return [{ name: soleName ?? columnNameOf(node), lineage: value }];
    return result.value.fields && call ? result.value.fields : [spreadOf(value)];
  });
  const numbered = range.ordinality ? [...row, { name: "ordinality", lineage: blur(row) }] : row;
  const isRenamed = range.alias?.colnames !== undefined;
  return { ...aliased(numbered, range.alias, firstCall && columnNameOf(firstCall)), isRenamed };
}

function joined(t: Trace, join: JoinExpr, { outer, before }: Surroundings): Source[] {
  const left = join.larg ? fromItem(t, join.larg, { outer, before }) : [];
  const right = join.rarg ? fromItem(t, join.rarg, { outer, before: [...before, ...left] }) : [];
  predicate(t, join.quals, outer.with([...left, ...right]));

  const using = join.isNatural ? "natural" : stringsOf(join.usingClause);
  const { row, merged, compared } = joinRows(left.at(-1)?.row ?? [], right.at(-1)?.row ?? [], using);
  t.filterBy(compared);

  if (join.alias) return [aliased(row, join.alias)];
  const members = [...left, ...right].map((source) => ({ ...source, qualifiedOnly: true }));
  const usingAlias = join.join_using_alias && {
    name: join.join_using_alias.aliasname,
    row: merged,
    qualifiedOnly: true,
  };
  return [...members, ...(usingAlias ? [usingAlias] : []), { row }];
}

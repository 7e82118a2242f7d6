import type { RowFilter } from "@gate/shared/policy/results";
import { keyFrom, tableKeysOf } from "../catalog.ts";
import { conditionsOf } from "../filters.ts";
import { quoteIdentifier, quoteLiteral } from "./quoting.ts";
import { kinOf } from "./trace/origins.ts";
import type { TableReference } from "./trace/trace.ts";

/** The names by which a filter may mean some of the rows that a mention shows. */
export function keysOf({ relation, range }: TableReference): string[] {
  return kinOf(relation, !range.inh).flatMap(tableKeysOf);
}

/** The SQL conditions that the filters put on a mention's own rows. `rename` maps a column to its name in a view. */
export function conditionsFor(
  { relation, range }: TableReference,
  filters: readonly RowFilter[],
  qualifier?: string,
  rename = (column: string) => column,
): string[] {
  const column = (name: string) => `${qualifier ? `${qualifier}.` : ""}${quoteIdentifier(rename(name))}`;
  return filters.flatMap(({ table, where }) => {
    const key = keyFrom(table);
    const isWhole = kinOf(relation, true).some((one) => tableKeysOf(one).includes(key));
    const heirs = range.inh ? relation.descendants.filter((heir) => tableKeysOf(heir).includes(key)) : [];
    if (!isWhole && heirs.length === 0) return [];
    const tests = conditionsOf(where, relation, column, (value) => quoteLiteral(String(value)));
    if (isWhole) return tests;
    // A filter on one partition leaves the rows of the others, but for those that inherit from it in turn.
    const oids = relation.descendants.filter((heir) =>
      heirs.some(({ oid }) => oid === heir.oid || heir.under.includes(oid)),
    );
    return [
      `(${column("tableoid")} NOT IN (${oids.map(({ oid }) => `'${oid}'`).join(", ")}) OR (${tests.join(" AND ")}))`,
    ];
  });
}

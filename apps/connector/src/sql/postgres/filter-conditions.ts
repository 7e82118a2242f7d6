import type { RowFilter } from "@gate/shared/policy/results";
import { Refusal } from "../../session/refusal.ts";
import { idOf, type Relation } from "./catalog.ts";
import { quoteIdentifier, quoteLiteral } from "./quoting.ts";
import { kinOf, tableKeysOf } from "./trace/origins.ts";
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
    const key = table.toLowerCase().replaceAll('"', "");
    const isWhole = kinOf(relation, true).some((one) => tableKeysOf(one).includes(key));
    const heirs = range.inh ? relation.descendants.filter((heir) => tableKeysOf(heir).includes(key)) : [];
    if (!isWhole && heirs.length === 0) return [];
    const tests = Object.entries(where).map(([name, values]) => oneOf(column(columnOf(relation, name)), values));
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

function columnOf(relation: Relation, name: string): string {
  const columns = relation.columns ?? [];
  const match =
    columns.find((one) => one.name === name) ?? columns.find((one) => one.name.toLowerCase() === name.toLowerCase());
  if (match) return match.name;
  throw new Refusal(
    "denied",
    `a row filter names the column "${name}", which ${idOf(relation)} lacks: an admin must mend the policy`,
  );
}

/** Values are written as untyped strings, which the server reads as the column's type. */
function oneOf(column: string, values: RowFilter["where"][string]): string {
  const listed = values.filter((value) => value !== null).map((value) => quoteLiteral(String(value)));
  if (listed.some((literal) => literal.includes("\0")))
    throw new Refusal("denied", "a row filter's value holds a NUL character");
  const tests = [
    ...(listed.length > 0 ? [`${column} IN (${listed.join(", ")})`] : []),
    ...(values.includes(null) ? [`${column} IS NULL`] : []),
  ];
  return `(${tests.join(" OR ") || "false"})`;
}

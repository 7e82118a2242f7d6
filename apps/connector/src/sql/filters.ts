import type { RowFilter } from "@gate/shared/policy/results";
import { Refusal } from "../session/refusal.ts";
import { idOf, type ObjectName } from "./catalog.ts";

type FilterValue = string | number | boolean;

/** A filter as SQL conditions on a table. The dialect gives the way to write a column and a value. */
export function conditionsOf(
  where: RowFilter["where"],
  table: ObjectName & { columns?: readonly { name: string }[] | undefined },
  column: (name: string) => string,
  literal: (value: FilterValue, column: string) => string,
): string[] {
  const columns = table.columns ?? [];
  return Object.entries(where).map(([wanted, values]) => {
    const match =
      columns.find(({ name }) => name === wanted) ??
      columns.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!match) {
      throw new Refusal(
        "denied",
        `a row filter names the column "${wanted}", which ${idOf(table)} lacks: an admin must mend the policy`,
      );
    }
    const listed = values.filter((value) => value !== null);
    if (listed.some((value) => String(value).includes("\0")))
      throw new Refusal("denied", "a row filter's value holds a NUL character");
    const name = column(match.name);
    const tests =
      listed.length > 0 ? [`${name} IN (${listed.map((value) => literal(value, match.name)).join(", ")})`] : [];
    if (values.includes(null)) tests.push(`${name} IS NULL`);
    return `(${tests.join(" OR ") || "false"})`;
  });
}

/** `why` completes "this statement …". */
export function unfilterable(table: ObjectName, why: string): Refusal {
  return new Refusal(
    "denied",
    `a row filter applies to ${idOf(table)}, and Gate cannot keep it: this statement ${why}`,
  );
}

import { blur, type Column, columnNamed, type Lineage, NOTHING, type Row, unify, unordered } from "./lineage.ts";

/** The row of a join: the shared columns, then the others of each side. `compared` is what it joins on. */
export function joinRows(
  first: Row,
  second: Row,
  using: readonly string[] | "natural",
): { row: Row; merged: Row; compared: Lineage } {
  const isIn = (row: Row, name: string | undefined) => name !== undefined && row.some((column) => column.name === name);
  const shared =
    using === "natural" ? first.flatMap(({ name }) => (name !== undefined && isIn(second, name) ? name : [])) : using;
  const lineageIn = (row: Row, name: string) => columnNamed(row, name)?.lineage ?? NOTHING;
  const merged = shared.map((name) => ({ name, lineage: unify(lineageIn(first, name), lineageIn(second, name)) }));
  const isUnshared = ({ name }: Column) => name === undefined || !shared.includes(name);
  const others = [...first.filter(isUnshared), ...second.filter(isUnshared)];
  const row = [...merged, ...others];

  // A column whose name Gate does not know may be one of those that are joined and moved to the front.
  const vague = others.filter(({ name }) => name === undefined);
  if (vague.length === 0 || using.length === 0) return { row, merged, compared: blur(merged) };
  if (using !== "natural") return { row: [...merged, ...unordered(others)], merged, compared: blur(merged) };
  const mixed = row.map((column) => ({ ...column, lineage: unify(column.lineage, blur(vague)) }));
  return { row: unordered(mixed), merged, compared: blur(row) };
}

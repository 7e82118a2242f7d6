/** A column of a table or view, as masks and filters can name it. Origins are compared by identity. */
export interface Origin {
  /** `schema.table.column`: its own first, then the same column in the tables that share its rows by inheritance. */
  ids: readonly string[];
  /** The lower-case names by which a mask applies to it. */
  maskKeys: readonly string[];
  /** The lower-case names by which a row filter applies to its table. */
  tableKeys: readonly string[];
  /** `schema.table`. */
  table: string;
  /** Of a table, and not of a view. */
  isStored: boolean;
  isText: boolean;
  /** Of a fixed width, and filled up with spaces. */
  isPadded: boolean;
  /** Marks `ANY_COLUMN`, also in a copy from another process. */
  isAny?: boolean;
}

/** Stands for data that could have come from any column, such as the planner's statistics. Every mask applies. */
export const ANY_COLUMN: Origin = {
  ids: [],
  maskKeys: [],
  tableKeys: [],
  table: "",
  isStored: false,
  isText: false,
  isPadded: false,
  isAny: true,
};

/** Where a value comes from. */
export interface Lineage {
  /** The columns of which it may be an unchanged copy. */
  copies: readonly Origin[];
  /** The columns from which it may have been computed. */
  derived: readonly Origin[];
  /** Set on a whole row, so that picking one field does not count as reading them all. */
  fields?: Row;
  /** Computed from one column by no more than trimming it or changing its letter case. */
  isTidied?: boolean;
}

export interface Column {
  /** Absent when Gate cannot tell what the server calls it, so any name may mean it. */
  name?: string | undefined;
  lineage: Lineage;
  /** Stands for any number of columns, so the positions after it are unknown. */
  spread?: boolean;
}

export type Row = readonly Column[];

export const NOTHING: Lineage = { copies: [], derived: [] };

export const ANYTHING: Lineage = { copies: [], derived: [ANY_COLUMN] };

export function copyOf(origin: Origin): Lineage {
  return { copies: [origin], derived: [] };
}

export function originsOf({ copies, derived }: Lineage): readonly Origin[] {
  return union(copies, derived);
}

/** A value computed from `inputs`. */
export function derive(inputs: readonly Lineage[]): Lineage {
  const origins = new Set<Origin>();
  for (const { copies, derived } of inputs) {
    for (const origin of copies) origins.add(origin);
    for (const origin of derived) origins.add(origin);
  }
  return origins.size === 0 ? NOTHING : { copies: [], derived: [...origins] };
}

/** A value that is one of the two, unchanged. */
export function either(a: Lineage, b: Lineage): Lineage {
  if (a === NOTHING || a === b) return b;
  if (b === NOTHING) return a;
  const merged = { copies: union(a.copies, b.copies), derived: union(a.derived, b.derived) };
  // Fields go by name, and a name means the same in both only if the rows have the same shape.
  return a.fields && b.fields && sameNames(a.fields, b.fields)
    ? { ...merged, fields: mergeRows(a.fields, b.fields, either) }
    : merged;
}

/** One of two values that the server brings to one type. It converts a row by position, so its names are lost. */
export function unify(a: Lineage, b: Lineage): Lineage {
  const merged = either(a, b);
  return merged.fields ? { copies: merged.copies, derived: merged.derived } : merged;
}

export function wholeRow(row: Row): Lineage {
  return { ...blur(row), fields: row };
}

export function spreadOf(lineage: Lineage): Column {
  return { lineage: derive([lineage]), spread: true };
}

/** The columns of a composite value. */
export function expand(value: Lineage): Row {
  return value.fields ?? [spreadOf(value)];
}

export function columnAt(row: Row, position: number): Lineage {
  const placed = placedCount(row);
  return position < placed ? (row[position]?.lineage ?? NOTHING) : blur(row.slice(placed));
}

/** A value that may be any of these columns, or computed from them. */
export function blur(row: Row): Lineage {
  return derive(row.map((column) => column.lineage));
}

/** How many leading columns have a known position. */
function placedCount(row: Row): number {
  const spreadAt = row.findIndex((column) => column.spread);
  return spreadAt < 0 ? row.length : spreadAt;
}

/** What `name` may mean in a row. `certain` is false if the row may have no such column. */
export function columnNamed(row: Row, name: string): { lineage: Lineage; certain: boolean } | undefined {
  let named: Lineage | undefined;
  let unnamed: Lineage | undefined;
  for (const column of row) {
    if (column.name === name) named = either(named ?? NOTHING, column.lineage);
    else if (column.name === undefined) unnamed = either(unnamed ?? NOTHING, column.lineage);
  }
  // If an unnamed column had the name too, the server would call it ambiguous.
  if (named) return { lineage: named, certain: true };
  return unnamed && { lineage: unnamed, certain: false };
}

/** Position by position, as in a `UNION`. The names are those of `a`. */
export function mergeRows(a: Row, b: Row, merge = unify): Row {
  const placed = Math.min(placedCount(a), placedCount(b));
  const rest = blur(b.slice(placed));
  return a.map((column, position) => ({
    ...column,
    lineage: merge(column.lineage, position < placed ? (b[position]?.lineage ?? NOTHING) : rest),
  }));
}

/** Gives the first columns new names, as an alias list does. */
export function renameColumns(row: Row, names: readonly string[]): Row {
  if (names.length === 0) return row;
  const renamed = names.map((name, position) => ({ name, lineage: columnAt(row, position) }));
  if (placedCount(row) >= names.length) return [...renamed, ...row.slice(names.length)];
  return [...renamed, spreadOf(columnAt(row, names.length))];
}

/** Keeps the names, and gives up the positions. */
export function unordered(row: Row): Row {
  return [spreadOf(NOTHING), ...row, spreadOf(NOTHING)];
}

export function sameNames(a: Row, b: Row): boolean {
  return a.length === b.length && a.every((column, index) => !column.spread && column.name === b[index]?.name);
}

/** Equal for equal lineages, by which a loop knows that it has reached its fixed point. */
export function keyOf({ copies, derived, fields }: Lineage): string {
  const names = (origins: readonly Origin[]) => origins.map(({ ids }) => ids[0]).sort();
  return JSON.stringify([names(copies), names(derived), fields && rowKey(fields)]);
}

export function rowKey(row: Row): string {
  return row.map((column) => keyOf(column.lineage)).join();
}

function union(a: readonly Origin[], b: readonly Origin[]): readonly Origin[] {
  if (a.length === 0) return b;
  if (b.length === 0) return a;
  return [...new Set([...a, ...b])];
}

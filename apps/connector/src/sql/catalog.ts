import { copyOf, type Lineage } from "./lineage.ts";

export interface ObjectName {
  schema: string;
  name: string;
}

/** Every name in the database, which is what unreadable SQL might touch. */
export interface Inventory {
  tables: (ObjectName & { columns: string[] })[];
  functions: string[];
}

/** Thrown through the whole judgement of a request, which starts over once the catalog has been read. */
export class CatalogMiss<Lookup> {
  constructor(readonly lookups: readonly Lookup[]) {}
}

export function idOf({ schema, name }: ObjectName): string {
  return `${schema}.${name}`;
}

/** The lower-case names by which a filter or mask may mean a table. */
export function tableKeysOf(table: ObjectName): string[] {
  return [table.name.toLowerCase(), idOf(table).toLowerCase()];
}

/** A name in a policy's result, as a key. */
export function keyFrom(name: string): string {
  return name.toLowerCase().replace(/["`]/g, "");
}

interface ColumnTraits {
  name: string;
  isText: boolean;
  isPadded: boolean;
  isStored: boolean;
  /** Of the server's own catalog. A mask on `name` means the users' tables, and not a list of settings. */
  isSystem: boolean;
}

/** A plain copy of a column. `tables` are its own and then those that share its rows. */
export function columnLineage(tables: readonly ObjectName[], { name, isSystem, ...traits }: ColumnTraits): Lineage {
  const tableKeys = tables.flatMap(tableKeysOf);
  const column = name.toLowerCase();
  return copyOf({
    ...traits,
    ids: tables.map((table) => `${idOf(table)}.${name}`),
    maskKeys: [...(isSystem ? [] : [column]), ...tableKeys.map((table) => `${table}.${column}`)],
    tableKeys,
    table: tables[0] ? idOf(tables[0]) : "",
  });
}

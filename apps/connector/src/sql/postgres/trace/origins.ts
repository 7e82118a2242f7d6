import { copyOf, type Lineage, type Origin } from "../../lineage.ts";
import { SAMPLES } from "../builtins.ts";
import { type CatalogColumn, idOf, isSystemSchema, type ObjectName, type Relation } from "../catalog.ts";
import { ANYTHING } from "./trace.ts";

const cache = new WeakMap<Relation, Map<string, Lineage>>();

/** The tables whose rows a mention of this one shows: itself, those it inherits from and, unless `ONLY`, its heirs. */
export function kinOf(relation: Relation, only: boolean): ObjectName[] {
  return [relation, ...relation.ancestors, ...(only ? [] : relation.descendants)];
}

/** The lower-case names by which a filter or mask may mean a table. */
export function tableKeysOf(table: ObjectName): string[] {
  return [table.name.toLowerCase(), idOf(table).toLowerCase()];
}

/** A plain copy of a column. */
export function ownLineage(relation: Relation, column: CatalogColumn, only: boolean): Lineage {
  const known = cache.get(relation) ?? new Map<string, Lineage>();
  cache.set(relation, known);
  const key = `${only && relation.descendants.length > 0} ${column.name}`;
  let lineage = known.get(key);
  if (!lineage) {
    lineage = copyOf(originOf(relation, column, only));
    if (holdsOthersValues(relation, column)) lineage = { ...lineage, derived: ANYTHING.derived };
    known.set(key, lineage);
  }
  return lineage;
}

function originOf(relation: Relation, { name, isText, isPadded }: CatalogColumn, only: boolean): Origin {
  const kin = kinOf(relation, only);
  const tableKeys = kin.flatMap(tableKeysOf);
  const column = name.toLowerCase();
  // A mask on `name` means the users' tables, and not `pg_settings.name`.
  const bare = isSystemSchema(relation.schema) ? [] : [column];
  return {
    ids: kin.map((table) => `${idOf(table)}.${name}`),
    maskKeys: [...bare, ...tableKeys.map((table) => `${table}.${column}`)],
    tableKeys,
    table: idOf(relation),
    isText,
    isPadded,
  };
}

function holdsOthersValues({ schema, name, kind }: Relation, column: CatalogColumn): boolean {
  const isToast = kind === "t" && column.name === "chunk_data";
  return isToast || (schema === "pg_catalog" && SAMPLES.test(`${name}.${column.name}`));
}

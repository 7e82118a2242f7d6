import { columnLineage } from "../../catalog.ts";
import { ANYTHING, type Lineage } from "../../lineage.ts";
import { SAMPLES } from "../builtins.ts";
import { type CatalogColumn, isSystemSchema, type ObjectName, type Relation } from "../catalog.ts";

const cache = new WeakMap<Relation, Map<string, Lineage>>();

/** The tables whose rows a mention of this one shows: itself, those it inherits from and, unless `ONLY`, its heirs. */
export function kinOf(relation: Relation, only: boolean): ObjectName[] {
  return [relation, ...relation.ancestors, ...(only ? [] : relation.descendants)];
}

/** A plain copy of a column. */
export function ownLineage(relation: Relation, column: CatalogColumn, only: boolean): Lineage {
  const known = cache.get(relation) ?? new Map<string, Lineage>();
  cache.set(relation, known);
  const key = `${only && relation.descendants.length > 0} ${column.name}`;
  let lineage = known.get(key);
  if (!lineage) {
    const { name, isText, isPadded } = column;
    const traits = {
      name,
      isText,
      isPadded,
      isStored: relation.kind !== "v",
      isSystem: isSystemSchema(relation.schema),
    };
    lineage = columnLineage(kinOf(relation, only), traits);
    if (holdsOthersValues(relation, column)) lineage = { ...lineage, derived: ANYTHING.derived };
    known.set(key, lineage);
  }
  return lineage;
}

function holdsOthersValues({ schema, name, kind }: Relation, column: CatalogColumn): boolean {
  const isToast = kind === "t" && column.name === "chunk_data";
  return isToast || (schema === "pg_catalog" && SAMPLES.test(`${name}.${column.name}`));
}

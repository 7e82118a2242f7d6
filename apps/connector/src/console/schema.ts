import { create } from "@bufbuild/protobuf";
import {
  ForeignKeySchema,
  SchemaColumnSchema,
  type SchemaTable,
  SchemaTableSchema,
} from "@gate/shared/gen/gate/v1/console_pb";
import { type Database, isTrue } from "./database.ts";

const RELATIONS = "pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace";
const IS_SHOWN = `c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
  and n.nspname !~ '^pg_' and n.nspname <> 'information_schema'`;
const PLACE_IN_KEY = "pg_catalog.array_position(k.conkey, a.attnum)";

/** In both dialects, each row begins with a table's schema and name. */
const POSTGRES = {
  tables: `select n.nspname, c.relname, c.relkind in ('v', 'm'), pg_catalog.pg_table_is_visible(c.oid)
    from ${RELATIONS} where ${IS_SHOWN} and pg_catalog.has_any_column_privilege(c.oid, 'select') order by 1, 2`,
  columns: `select n.nspname, c.relname, a.attname, pg_catalog.format_type(a.atttypid, a.atttypmod), not a.attnotnull
    from ${RELATIONS} join pg_catalog.pg_attribute a on a.attrelid = c.oid
    where ${IS_SHOWN} and a.attnum > 0 and not a.attisdropped order by a.attnum`,
  keys: `select n.nspname, c.relname, k.conname, k.contype = 'p', a.attname, tn.nspname, t.relname, ta.attname
    from ${RELATIONS} join pg_catalog.pg_constraint k on k.conrelid = c.oid
    join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum = any (k.conkey)
    left join pg_catalog.pg_class t on t.oid = k.confrelid
    left join pg_catalog.pg_namespace tn on tn.oid = t.relnamespace
    left join pg_catalog.pg_attribute ta on ta.attrelid = t.oid and ta.attnum = k.confkey[${PLACE_IN_KEY}]
    where ${IS_SHOWN} and k.contype in ('p', 'f') and k.conparentid = 0 order by k.conname, ${PLACE_IN_KEY}`,
};

function mysqlQueries(hasDatabase: boolean): typeof POSTGRES {
  const isShown = hasDatabase
    ? "table_schema = database()"
    : "table_schema not in ('information_schema', 'performance_schema', 'mysql', 'sys')";
  return {
    tables: `select table_schema, table_name, table_type = 'VIEW', table_schema = database()
      from information_schema.tables where ${isShown} order by 1, 2`,
    columns: `select table_schema, table_name, column_name, cast(column_type as char), is_nullable = 'YES'
      from information_schema.columns where ${isShown} order by ordinal_position`,
    keys: `select table_schema, table_name, constraint_name, constraint_name = 'PRIMARY', column_name,
      referenced_table_schema, referenced_table_name, referenced_column_name
      from information_schema.key_column_usage where ${isShown} order by constraint_name, ordinal_position`,
  };
}

/** Postgres's own short names, for those that it spells out at length. */
const shortened = (type = "") =>
  type
    .replace(/^character varying/, "varchar")
    .replace(" without time zone", "")
    .replace(/^(time(?:stamp)?)(\(\d\))? with time zone/, "$1tz$2");

/** The tables and views that the resource's account may read, with their columns and keys. */
export async function readSchema(database: Database): Promise<SchemaTable[]> {
  const queries = database.dialect === "postgres" ? POSTGRES : mysqlQueries(database.name !== "");
  const tables = new Map<string, SchemaTable>();
  for (const [schema, name, view, visible] of await database.read(queries.tables)) {
    const table = create(SchemaTableSchema, { schema, name, view: isTrue(view), visible: isTrue(visible) });
    tables.set(`${schema}\0${name}`, table);
  }
  for (const [schema, table, name, type, nullable] of await database.read(queries.columns)) {
    const column = create(SchemaColumnSchema, { name, type: shortened(type), nullable: isTrue(nullable) });
    tables.get(`${schema}\0${table}`)?.columns.push(column);
  }
  for (const row of await database.read(queries.keys)) {
    const [schema, owner, name, isPrimary, column = "", targetSchema, targetTable, targetColumn = ""] = row;
    const table = tables.get(`${schema}\0${owner}`);
    if (isTrue(isPrimary)) table?.primaryKey.push(column);
    if (!table || !targetTable) continue;
    let key = table.foreignKeys.find((known) => known.name === name);
    if (!key) {
      key = create(ForeignKeySchema, { name, targetSchema, targetTable });
      table.foreignKeys.push(key);
    }
    key.columns.push(column);
    key.targetColumns.push(targetColumn);
  }
  return [...tables.values()];
}

import { GateError, messageOf } from "@gate/shared/errors";
import type { ResourceInput } from "@gate/shared/policy/input";
import { AssumedTables, type DeclaredTables } from "./assumed-tables.ts";
import type { SqlSource } from "./sql-attempt.ts";

const CATALOG_TIMEOUT_MS = 30_000;
/** MySQL finds no table without a database. */
const ASSUMED_DATABASE = "db";

export function protocolOfUrl(url: string): "postgres" | "mysql" {
  if (/^postgres(?:ql)?:\/\//i.test(url)) return "postgres";
  if (/^(?:mysql|mariadb):\/\//i.test(url)) return "mysql";
  throw new GateError("invalid_argument", "the catalog's URL must start with postgres:// or mysql://");
}

/** The catalog at `url`, or else an assumed one. */
export async function openSqlSource(
  { name, protocol, database }: ResourceInput,
  url: string | undefined,
  declared: DeclaredTables,
): Promise<SqlSource> {
  const only = database ? { database, resource: name } : undefined;
  const isMysql = protocol === "mysql";
  if (!url) {
    const tables = new AssumedTables(declared);
    if (!isMysql) return (await import("./postgres-source.ts")).assumedSource(tables);
    return (await import("./mysql-source.ts")).assumedSource(tables, database || ASSUMED_DATABASE, only);
  }
  if (protocolOfUrl(url) !== protocol) {
    throw new GateError("invalid_argument", `the catalog's URL is not for ${protocol}, which "${name}" speaks`);
  }
  const dialect = await (isMysql ? import("./mysql-source.ts") : import("./postgres-source.ts"));
  const source: SqlSource = await dialect.connectedSource(url, CATALOG_TIMEOUT_MS, only).catch(unreadable);
  return { ...source, fetch: async (lookups) => source.fetch?.(lookups).catch(unreadable) };
}

/** The drivers' messages name the host and the user, and never the password. */
function unreadable(error: unknown): never {
  throw new GateError("unavailable", `cannot read the catalog: ${messageOf(error)}`);
}

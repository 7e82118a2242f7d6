import mysql from "mysql2/promise";
import { parseVersion } from "../protocols/mysql/login/greetings.ts";
import { SessionState } from "../protocols/mysql/relay/session-state.ts";
import { CatalogCache } from "../sql/catalog-cache.ts";
import type { Answer, Lookup, LookupKind, RunQuery } from "../sql/mysql/catalog.ts";
import { SessionCatalog } from "../sql/mysql/session-catalog.ts";
import type { AssumedTables } from "./assumed-tables.ts";
import type { SqlSource } from "./sql-attempt.ts";

const ASSUMED_VERSION = "8.4.0";

/** The resource's name, and the database that it serves alone if it has one. */
type Only = SessionState["only"];

function stateOf(catalog: SessionCatalog, version: string, only: Only): SessionState {
  return new SessionState(catalog, { ...parseVersion(version), foldsTableNames: false }, only, (id) => id, false);
}

/** Runs the connector's catalog queries and nothing else, each in a read-only transaction. */
export async function connectedSource(url: string, timeout: number, only: Only): Promise<SqlSource<Lookup>> {
  const connection = await mysql.createConnection({ uri: url, connectTimeout: timeout, rowsAsArray: true });
  // The query that meets a lost connection reports it.
  connection.on("error", () => {});
  const run: RunQuery = async (sql) =>
    (await connection.query({ sql, timeout, typeCast: (field) => field.string("latin1") }))[0] as unknown as string[][];
  await run("SET SESSION TRANSACTION READ ONLY");
  const [[version] = []] = await run("SELECT VERSION()");
  const state = stateOf(new SessionCatalog(new CatalogCache(), "", ""), version ?? "", only);
  await state.refresh(run);
  state.database ||= only?.database ?? "";
  return {
    reader: state,
    database: state.database,
    fetch: (lookups) => state.catalog.fetch(lookups, run, state.server),
    close: () => connection.end(),
  };
}

class AssumedCatalog extends SessionCatalog {
  constructor(private readonly tables: AssumedTables) {
    super(new CatalogCache(), "", "");
  }

  override find<Kind extends LookupKind>(lookup: Lookup<Kind>): Answer<Kind> {
    return this.#assume(lookup) as Answer<Kind>;
  }

  #assume({ kind, schema, name }: Lookup): Answer {
    if (kind === "inventory") return [this.tables.inventory()];
    if (kind !== "relation") return [];
    const traits = { isText: true, isQuiet: false, isInvisible: false, expression: "" };
    const columns = this.tables.columnsOf({ schema, name }).map((column) => ({ name: column, ...traits }));
    return [{ schema, name, columns, uniqueKeys: [], triggers: [] }];
  }
}

export function assumedSource(tables: AssumedTables, database: string, only: Only): SqlSource {
  const state = stateOf(new AssumedCatalog(tables), ASSUMED_VERSION, only);
  state.database = database;
  return { reader: tables.around(state) };
}

import pg from "pg";
import type { StatementAnalysis } from "../sql/analysis.ts";
import { CatalogCache } from "../sql/catalog-cache.ts";
import type { SqlReader } from "../sql/judge-sql.ts";
import { analyzeBatch } from "../sql/postgres/analyze.ts";
import { ANY_SCHEMA, type Answer, type Catalog, idOf, type Lookup, type LookupKind } from "../sql/postgres/catalog.ts";
import { SessionCatalog } from "../sql/postgres/catalog-cache.ts";
import { ENVIRONMENT_QUERY, LOOKUP_QUERIES } from "../sql/postgres/catalog-queries.ts";
import { tokenize } from "../sql/postgres/lexer.ts";
import { loadParser, parseStatements } from "../sql/postgres/parser.ts";
import type { SessionFacts } from "../sql/postgres/trace/trace.ts";
import { hideSecrets } from "../sql/secrets.ts";
import type { AssumedTables } from "./assumed-tables.ts";
import type { SqlSource } from "./sql-attempt.ts";

const NEW_SESSION: SessionFacts = {
  storedText: () => undefined,
  hasCursors: () => false,
  ranUnreadable: () => false,
  isUnsettled: () => false,
  usedLegacyStrings: () => false,
};

/** The built-ins that are commonly volatile. The analysis knows which of these change nothing. */
const VOLATILE =
  /^(?:nextval|setval|set_config|lo_\w+|pg_(?:\w+_backend|notify|reload_conf|(?:create|drop|switch)_\w+))$/;

async function readerOn(catalog: Catalog): Promise<SqlReader<StatementAnalysis>> {
  await loadParser();
  return {
    analyze: (text) => analyzeBatch(text, parseStatements(text), catalog, NEW_SESSION),
    hideSecrets: (text) => hideSecrets(text, tokenize),
    pinOf: () => undefined,
  };
}

/** Runs the connector's catalog queries and nothing else, each in a read-only transaction. */
export async function connectedSource(url: string, timeoutMs: number): Promise<SqlSource<Lookup>> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: timeoutMs, query_timeout: timeoutMs });
  // The query that meets a lost connection reports it.
  client.on("error", () => {});
  await client.connect();
  const value = async (text: string, values: string[] = []): Promise<string> =>
    (await client.query({ text, values, rowMode: "array" })).rows[0]?.[0];
  const json = async (text: string, values?: string[]) => Buffer.from(await value(text, values), "hex").toString();
  await client.query("set default_transaction_read_only = on");
  const catalog = new SessionCatalog(new CatalogCache(), "", await value("show server_encoding"));
  return {
    reader: await readerOn(catalog),
    database: client.database ?? "",
    async fetch(lookups) {
      const fetched = { askedAt: performance.now(), environment: await json(ENVIRONMENT_QUERY) };
      const answers = [];
      for (const lookup of lookups) {
        const wanted = Buffer.from(JSON.stringify([lookup])).toString("hex");
        answers.push({ lookup, json: await json(LOOKUP_QUERIES[lookup.kind], [wanted]) });
      }
      catalog.store({ ...fetched, answers });
    },
    close: () => client.end(),
  };
}

export async function assumedSource(tables: AssumedTables): Promise<SqlSource> {
  const path = ["pg_catalog", "public"];
  const environment = { path, creationSchema: "public", temporarySchema: null, user: "", printing: "" };
  const catalog: Catalog = {
    serverEncoding: "UTF8",
    isFrozen: false,
    environment: () => environment,
    find: <Kind extends LookupKind>(lookup: Lookup<Kind>) => assume(tables, lookup) as Answer<Kind>,
    assertComplete() {},
  };
  return { reader: tables.around(await readerOn(catalog)) };
}

function assume(tables: AssumedTables, { kind, schema, name }: Lookup): Answer {
  if (kind === "inventory") return [tables.inventory()];
  if (kind === "function" && (schema === "pg_catalog" || schema === ANY_SCHEMA)) {
    const signature = { minArguments: 0, maxArguments: null, outputs: [], support: [] };
    const traits = { language: "internal", builtin: true, volatile: VOLATILE.test(name), symbol: name };
    return [{ schema: "pg_catalog", name, version: name, ...signature, ...traits }];
  }
  if (kind !== "relation" || schema === "pg_temp" || (schema === "pg_catalog" && !name.startsWith("pg_"))) return [];
  const table = { schema: schema === ANY_SCHEMA ? "public" : schema, name };
  const columns = tables.columnsOf(table).map((column) => ({ name: column, isText: true, isPadded: false }));
  const links = { ancestors: [], descendants: [], triggers: [], rules: [] };
  return [{ ...table, version: idOf(table), kind: "r", columns, ...links }];
}

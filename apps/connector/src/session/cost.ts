import type { QueryInput, QueryType } from "@gate/shared/policy/input";
import type { RequestPart } from "./judge.ts";

/** What a request takes from a quota before it is sent. */
export interface Cost {
  queries: number;
  /** Whether a `read` grant may pay for it. */
  readOnly: boolean;
}

export type SqlStatements = readonly { analysis: { parts: readonly { query: QueryInput }[] } }[];

const HOUSEKEEPING: ReadonlySet<QueryType> = new Set(["transaction", "set", "deallocate", "discard", "close"]);
/** How MySQL's clients read the server's settings when they connect. */
const READS_SETTINGS = /^\s*(?:\/\*[^*]*\*\/\s*)?select\s+@@/i;

/** Drivers and pools send these unasked, and a transaction must be able to end on a quota that is used up. */
function isHousekeeping({ type, text, tables, functions }: QueryInput): boolean {
  // MariaDB's drivers add to `sql_mode` with it.
  if (tables.length > 0 || functions.some((name) => name !== "concat")) return false;
  return HOUSEKEEPING.has(type) || (type === "select" && READS_SETTINGS.test(text));
}

/** Each statement of a batch is a query, however many are nested in it. */
export function costOfSql(statements: SqlStatements): Cost {
  const counted = statements
    .map(({ analysis }) => analysis.parts.map(({ query }) => query))
    .filter((queries) => !queries.every(isHousekeeping));
  return { queries: counted.length, readOnly: counted.flat().every((query) => query.read_only) };
}

/** A function that Gate cannot look into may write, even in a statement that seems only to read. */
export function mayWrite(statements: SqlStatements): boolean {
  return statements.some(({ analysis }) =>
    analysis.parts.some(({ query }) => !query.read_only || query.functions.length > 0),
  );
}

/** A request that is not SQL is one query. SFTP clients look at files and folders all the time, so that is free. */
export function costOf(parts: readonly RequestPart[]): Cost {
  const isFree = parts.every(
    ({ isFree, facts: { ssh } }) => isFree || ssh?.operation === "stat" || ssh?.operation === "list",
  );
  return { queries: isFree ? 0 : 1, readOnly: parts.every((part) => part.readOnly) };
}

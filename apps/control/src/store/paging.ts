import { GateError } from "@gate/shared/errors";
import { getTableColumns, type SQL, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";

const DEFAULT_PAGE_SIZE = 100;
export const MAX_PAGE_SIZE = 1000;
/** Keeps a page within the 4 MiB that gRPC clients accept by default, and bounds control's memory. */
const MAX_PAGE_BYTES = 3 * 1024 * 1024;
const TOKEN_VERSION = "1";

export interface PageRequest {
  pageSize: number;
  pageToken: string;
  /** Text that the name must contain. */
  q?: string;
}

export function pageSizeOf({ pageSize }: PageRequest): number {
  return Math.min(pageSize || DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE);
}

/** About how much a row of `table` adds to a reply. Postgres knows a text's length without reading it. */
export function rowBytes(table: PgTable): SQL<number> {
  const lengths = Object.values(getTableColumns(table))
    .filter((column) => /^(text|json|bytea)/.test(column.getSQLType()))
    .map(
      (column) => sql`coalesce(octet_length(${column}${sql.raw(column.getSQLType() === "bytea" ? "" : "::text")}), 0)`,
    );
  return sql.join(lengths, sql` + `).mapWith(Number);
}

/** The request's page size, cut down to as many of the next `rows` as fit in a page, and at least one. */
export function fittingPageSize(request: PageRequest, rows: { bytes: number }[]): number {
  const size = pageSizeOf(request);
  let total = 0;
  for (const [index, { bytes }] of rows.entries()) {
    total += bytes;
    if (total > MAX_PAGE_BYTES) return Math.min(size, Math.max(index, 1));
  }
  return size;
}

/** A token holds the sort key of the last row shown, so that rows added or deleted meanwhile shift nothing. */
export function encodePageToken(list: string, key: string): string {
  return Buffer.from(`${TOKEN_VERSION}:${list}:${key}`).toString("base64url");
}

/** The sort key to go on from, which must have the given `shape`. Undefined on the first page. */
export function decodePageToken(list: string, { pageToken }: PageRequest, shape: RegExp): string | undefined {
  if (!pageToken) return undefined;
  const text = Buffer.from(pageToken, "base64url").toString();
  const prefix = `${TOKEN_VERSION}:${list}:`;
  const key = text.slice(prefix.length);
  if (text.startsWith(prefix) && shape.test(key)) return key;
  throw new GateError("invalid_argument", "page_token: must be a next_page_token that this list returned");
}

import { and, desc, eq, lt, type SQL } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Scope } from "./collection.ts";
import { decodePageToken, encodePageToken, fittingPageSize, type PageRequest, pageSizeOf, rowBytes } from "./paging.ts";

type Ordered = PgTable & { organizationId: PgColumn; position: PgColumn };

/** A page of a table's rows, against the order of their insertion. `list` names the list in its page tokens. */
export async function pageNewestFirst<Table extends Ordered>(
  { db, organizationId }: Scope,
  { list, table }: { list: string; table: Table },
  request: PageRequest,
  filter: SQL | undefined,
): Promise<{ rows: Table["$inferSelect"][]; nextPageToken: string }> {
  const source: Ordered = table;
  const before = decodePageToken(list, request, /^\d{1,18}$/);
  const where = and(
    eq(source.organizationId, organizationId),
    filter,
    before ? lt(source.position, before) : undefined,
  );
  const order = desc(source.position);
  const sizes = db.select({ bytes: rowBytes(source) }).from(source);
  const size = fittingPageSize(request, await sizes.where(where).orderBy(order).limit(pageSizeOf(request)));
  const rows = await db
    .select()
    .from(source)
    .where(where)
    .orderBy(order)
    .limit(size + 1);
  const last = rows.length > size ? rows[size - 1] : undefined;
  return { rows: rows.slice(0, size), nextPageToken: last ? encodePageToken(list, String(last.position)) : "" };
}

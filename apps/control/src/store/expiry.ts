import { type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";

export function hasNotExpired({ expiresAt }: { expiresAt: PgColumn }): SQL {
  return sql`(${expiresAt} is null or ${expiresAt} > now())`;
}

import { systemCodeOf } from "@gate/shared/errors";
import { DrizzleQueryError } from "drizzle-orm";
import pg from "pg";

export const UNIQUE_VIOLATION = "23505";
export const FOREIGN_KEY_VIOLATION = "23503";
export const QUERY_CANCELED = "57014";

/** Drizzle's errors quote the query's parameters, so only the driver's error beneath may be shown or logged. */
export function withoutParameters(error: unknown): unknown {
  return error instanceof DrizzleQueryError ? error.cause : error;
}

export function sqlStateOf(error: unknown): string | undefined {
  const cause = withoutParameters(error);
  return cause instanceof pg.DatabaseError ? cause.code : undefined;
}

/** Whether the store is down, overloaded or failing over, so that the same request may work later. */
export function isStoreOutage(error: unknown): boolean {
  const state = sqlStateOf(error);
  if (state) return /^(08|28|3D|53|55000|57P|25006|25P03)/.test(state);
  const cause = withoutParameters(error);
  if (/^E(CONN|PIPE|TIMEDOUT|HOST|NET|NOTFOUND|AI_)/.test(systemCodeOf(cause) ?? "")) return true;
  // node-postgres gives these no code.
  return cause instanceof Error && /connection (terminated|error)|timeout exceeded|read timeout/i.test(cause.message);
}

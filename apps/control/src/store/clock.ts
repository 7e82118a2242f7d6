import { type SQL, sql } from "drizzle-orm";

export function interval(ms: number): SQL {
  return sql`make_interval(secs => ${ms / 1000})`;
}

/** By the store's clock, so that replicas need not agree on theirs. */
export function fromNow(ms: number): SQL {
  return sql`now() + ${interval(ms)}`;
}

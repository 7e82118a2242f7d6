import type { UsageTally } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, gte, ne, sql } from "drizzle-orm";
import { fieldError } from "../api/field-error.ts";
import { announceChange } from "../store/change-feed.ts";
import type { Scope } from "../store/collection.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { isAnyOf, isUuid } from "../store/ids.ts";
import { grants, grantUsage } from "../store/schema.ts";

/** Connectors count in JavaScript's numbers. */
export const MAX_TALLY = BigInt(Number.MAX_SAFE_INTEGER);

type Tally = Pick<UsageTally, "grantId" | "runId" | "queries" | "bytes">;

const { grantId, runId, queries, bytes } = grantUsage;
const TALLY = { grantId, runId, queries, bytes };

/** Under which the change feed tells that an organization's quotas have been used. */
export function topicOfUsage(organizationId: string): string {
  return `usage ${organizationId}`;
}

/** Returns a look-up of each grant's tallies and their sums. */
export async function loadUsage({ db }: Scope, rows: { id: string }[]) {
  const byGrant = new Map(rows.map(({ id }): [string, Tally[]] => [id, []]));
  const tallies = await db
    .select(TALLY)
    .from(grantUsage)
    .where(isAnyOf(grantId, [...byGrant.keys()]));
  for (const tally of tallies) byGrant.get(tally.grantId)?.push(tally);
  return (id: string) => {
    const usage = byGrant.get(id) ?? [];
    const sum = (unit: "queries" | "bytes") => usage.reduce((total, tally) => total + tally[unit], 0n);
    return { usage, usedQueries: sum("queries"), usedBytes: sum("bytes") };
  };
}

/** A tally that is repeated or late changes nothing, and one of a deleted grant is dropped. */
export async function recordUsage({ db, organizationId }: Scope, tallies: readonly Tally[]): Promise<void> {
  if (tallies.length === 0) return;
  const records = tallies.map((tally) => {
    if (!isUuid(tally.grantId) || !isUuid(tally.runId) || tally.queries > MAX_TALLY || tally.bytes > MAX_TALLY) {
      throw fieldError("usage", `each entry must have two ids, and counts of at most ${MAX_TALLY}`);
    }
    return { grant_id: tally.grantId, run_id: tally.runId, queries: Number(tally.queries), bytes: Number(tally.bytes) };
  });
  await db.execute(sql`
    insert into ${grantUsage} as known (organization_id, grant_id, run_id, queries, bytes, written_in)
    select organization_id, grant_id, run_id, max(queries), max(bytes), pg_current_xact_id()::text::bigint
    from (
      select ${grants.organizationId}, tally.*
      from json_to_recordset(${JSON.stringify(records)}::json)
        as tally (grant_id uuid, run_id uuid, queries bigint, bytes bigint)
      join ${grants} on ${grants.id} = grant_id and ${grants.organizationId} = ${organizationId}
      for key share of ${grants}
    ) as reported
    group by organization_id, grant_id, run_id
    on conflict (grant_id, run_id) do update set
      queries = greatest(known.queries, excluded.queries),
      bytes = greatest(known.bytes, excluded.bytes),
      written_in = excluded.written_in`);
  await announceChange(db, topicOfUsage(organizationId));
}

/** Returns a function that gives the tallies of other runs: at first all, and then those that may have changed. */
export function followUsage({ db, organizationId }: Scope, ownRunId: string): () => Promise<Tally[]> {
  let since = 0n;
  return async () => {
    // Transactions commit out of order, but all that are older than this one have ended.
    const oldest = await db.execute<{ id: string }>(sql`select pg_snapshot_xmin(pg_current_snapshot())::text as id`);
    const isNews = and(eq(grantUsage.organizationId, organizationId), gte(grantUsage.writtenIn, since));
    const tallies = await db
      .select(TALLY)
      .from(grantUsage)
      .innerJoin(grants, eq(grants.id, grantId))
      .where(and(isNews, ne(runId, ownRunId), hasNotExpired(grants)));
    since = BigInt(oldest.rows[0]?.id ?? 0);
    return tallies;
  };
}

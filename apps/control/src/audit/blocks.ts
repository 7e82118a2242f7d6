// A trigram index would cost more for each event than all the rest of ingest. A block's summary is written once,
// off that path, and a search reads summaries many times faster than rows.
import { and, between, eq, max, or, type SQL, sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { auditBlocks as blocks } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { auditEvents as events } from "./table.ts";

const BLOCK_EVENTS = 2048;
const MAX_BLOCK_TEXT_BYTES = 8 * 1024 * 1024;
const BLOCKS_AT_ONCE = 16;

export const blockOf = (position: number) => Math.floor((position - 1) / BLOCK_EVENTS);
export const firstIn = (block: number) => block * BLOCK_EVENTS + 1;
export const lastIn = (block: number) => (block + 1) * BLOCK_EVENTS;

/** The condition that an event is in one of these blocks, of which there is at least one. */
export function inBlocks(numbers: number[]): SQL | undefined {
  const runs: { first: number; last: number }[] = [];
  for (const number of numbers.toSorted((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run?.last === firstIn(number) - 1) run.last = lastIn(number);
    else runs.push({ first: firstIn(number), last: lastIn(number) });
  }
  return or(...runs.map(({ first, last }) => between(events.position, first, last)));
}

/** The last position that a summary covers. */
export async function summarizedThrough({ db, organizationId }: Scope): Promise<number> {
  const [row] = await db
    .select({ last: max(blocks.number) })
    .from(blocks)
    .where(eq(blocks.organizationId, organizationId));
  return lastIn(row?.last ?? -1);
}

/** A row of `audit_blocks`. It does not depend on the store's locale, so it can be checked after a restore. */
function summaryOf(organizationId: string, number: number): SQL {
  return sql`
    with event as materialized (
      select request collate "C" as request, min(position) as first, min(time) as earliest, max(time) as latest
      from ${events} where ${and(eq(events.organizationId, organizationId), inBlocks([number]))} group by 1
    ), summary as materialized (
      select coalesce(min(earliest), 'epoch') as earliest, coalesce(max(latest), 'epoch') as latest,
        case when coalesce(sum(octet_length(request)), 0) <= ${MAX_BLOCK_TEXT_BYTES} then (
          select coalesce(lower(string_agg(request, chr(10))), '')
          from (select request from event order by first) as sorted
        ) end as requests
      from event
    )
    select ${organizationId}::uuid as organization_id, ${number}::bigint as number, earliest, latest,
      coalesce(length(requests) = octet_length(requests), false) as is_ascii, requests
    from summary`;
}

export async function summarize({ db, organizationId }: Scope, number: number): Promise<void> {
  await db.execute(sql`insert into ${blocks} ${summaryOf(organizationId, number)}`);
}

export async function isSummaryTrue({ db, organizationId }: Scope, number: number): Promise<boolean> {
  const { rowCount } = await db.execute(sql`
    select from (${summaryOf(organizationId, number)}) as due join ${blocks} as kept using (organization_id, number)
    where (kept.earliest, kept.latest, kept.is_ascii, kept.requests)
      is not distinct from (due.earliest, due.latest, due.is_ascii, due.requests)`);
  return rowCount === 1;
}

/** Some of the blocks that are full and have no summary yet, each organization's in their order. */
export async function blocksDue(db: Db): Promise<{ organizationId: string; number: number }[]> {
  const { rows } = await db.execute<{ organization_id: string; number: string }>(sql`
    select organization_id, number
    from audit_heads as head left join audit_floors as floor using (organization_id),
      lateral (
        select coalesce(max(number) + 1, floor.position / ${BLOCK_EVENTS}, 0) as next
        from ${blocks} where organization_id = head.organization_id
      ) as summarized,
      generate_series(next, least(head.position / ${BLOCK_EVENTS}, next + ${BLOCKS_AT_ONCE}) - 1) as number
    where (select max(position) from ${events} where organization_id = head.organization_id) > next * ${BLOCK_EVENTS}
    order by number limit ${BLOCKS_AT_ONCE}`);
  return rows.map((row) => ({ organizationId: row.organization_id, number: Number(row.number) }));
}

// Counting a month of events for each view would take minutes, and counting at ingest would slow every batch. So the
// tallies catch up when somebody looks, and each event is read once.
import { and, eq, lt, min, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { auditEvents as events } from "../audit/table.ts";
import { fromNow } from "../store/clock.ts";
import type { Scope } from "../store/collection.ts";
import { auditHeads, requestTallies, tallyMarks } from "../store/schema.ts";

const HOUR_MS = 3_600_000;
/** The finest first. */
export const STEPS = [
  { seconds: 60, reachMs: 2 * HOUR_MS },
  { seconds: 3600, reachMs: 31 * 24 * HOUR_MS },
] as const;

const EVENTS_AT_ONCE = 100_000;
const WORK_MS = 1500;

/** Works for a moment, and returns how many events are left. */
export async function catchUp(call: Call): Promise<number> {
  const { db, organizationId } = call;
  const [head] = await db.select().from(auditHeads).where(eq(auditHeads.organizationId, organizationId));
  await db.insert(tallyMarks).values({ organizationId, position: 0 }).onConflictDoNothing();
  const deadline = performance.now() + WORK_MS;
  for (;;) {
    const left = await call.store.transaction((tx) => countSome({ db: tx, organizationId }, head?.position ?? 0));
    if (left === 0 || performance.now() > deadline || call.signal.aborted) return left;
  }
}

async function countSome({ db, organizationId }: Scope, last: number): Promise<number> {
  const isOwn = eq(tallyMarks.organizationId, organizationId);
  const [mark] = await db.select().from(tallyMarks).where(isOwn).for("update");
  if (!mark || mark.position >= last) return 0;
  // Retention may have removed the start.
  const [next] = await db
    .select({ position: min(events.position) })
    .from(events)
    .where(and(eq(events.organizationId, organizationId), sql`${events.position} > ${mark.position}`));
  const through = Math.min(last, (next?.position ?? last) + EVENTS_AT_ONCE);
  const steps = STEPS.map(({ seconds, reachMs }) => sql`(${seconds}::int, ${fromNow(-reachMs - seconds * 1000)})`);
  await db.execute(sql`
    with minute as (
      select date_trunc('minute', time) as start, resource, count(*) as requests,
        count(*) filter (where decision = 'block') as blocked,
        count(*) filter (where decision <> 'block' and masked::text <> '[]') as masked
      from ${events}
      where organization_id = ${organizationId} and position > ${mark.position} and position <= ${through}
        and kind = 'request'
      group by 1, 2
    )
    insert into ${requestTallies} as kept (organization_id, step_seconds, start, resource, requests, blocked, masked)
    select ${organizationId}::uuid, seconds, to_timestamp(floor(extract(epoch from start) / seconds) * seconds), resource,
      sum(requests), sum(blocked), sum(masked)
    from minute join (values ${sql.join(steps, sql`, `)}) as step (seconds, oldest) on start >= oldest
    group by 2, 3, 4
    on conflict on constraint request_tallies_pkey do update
    set requests = kept.requests + excluded.requests, blocked = kept.blocked + excluded.blocked,
      masked = kept.masked + excluded.masked`);
  await db.update(tallyMarks).set({ position: through }).where(isOwn);
  for (const { seconds, reachMs } of STEPS) {
    const { stepSeconds, start } = requestTallies;
    const isOld = and(eq(stepSeconds, seconds), lt(start, fromNow(-reachMs - seconds * 1000)));
    await db.delete(requestTallies).where(and(eq(requestTallies.organizationId, organizationId), isOld));
  }
  return last - through;
}

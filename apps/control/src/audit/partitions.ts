import { type SQL, sql } from "drizzle-orm";
import type { Db } from "../store/store.ts";
import { takeUpkeepTurn } from "./own-connection.ts";

export const WEEK_MS = 7 * 24 * 3600_000;
const A_MONDAY = Date.UTC(1969, 11, 29);
const WEEKS_AHEAD = 2;

export interface Partition {
  table: SQL;
  week: number;
}

/** When the week of `time` began, in UTC. */
export function weekOf(time: number): number {
  return time - ((time - A_MONDAY) % WEEK_MS);
}

const dayOf = (time: number) => new Date(time).toISOString().slice(0, 10);
const partitionOf = (week: number) => ({ week, table: sql.raw(`audit_events_${dayOf(week).replaceAll("-", "_")}`) });

export async function listPartitions(db: Db): Promise<Partition[]> {
  const { rows } = await db.execute<{ day: string | null }>(sql`
    select translate(substring(relname from '^audit_events_([0-9_]{10})$'), '_', '-') as day
    from pg_inherits join pg_class on oid = inhrelid where inhparent = 'audit_events'::regclass`);
  return rows.flatMap(({ day }) => (day ? [partitionOf(Date.parse(day))] : []));
}

/** Everyone queues behind a wait for this lock, so it gives up soon if a backtest or a dump is reading. */
export async function lockEvents(tx: Db): Promise<void> {
  await tx.execute(sql`set local lock_timeout = '300ms'; lock table audit_events in access exclusive mode`);
}

/** Gives the week of `now` and the next ones a partition. Until then their events go to `audit_events_other`. */
export async function createPartitions(db: Db, now: number): Promise<void> {
  await db.transaction(async (tx) => {
    if (!(await takeUpkeepTurn(tx))) return;
    const existing = new Set((await listPartitions(tx)).map(({ week }) => week));
    for (let ahead = 0; ahead <= WEEKS_AHEAD; ahead++) {
      const week = weekOf(now) + ahead * WEEK_MS;
      if (!existing.has(week)) await createPartition(tx, partitionOf(week));
    }
  });
}

async function createPartition(tx: Db, { table, week }: Partition): Promise<void> {
  const [from, to] = [week, week + WEEK_MS].map((time) => sql.raw(`'${dayOf(time)} 00:00Z'`));
  await lockEvents(tx);
  await tx.execute(sql`
    create table ${table} (like audit_events);
    with early as (delete from audit_events_other where time >= ${from} and time < ${to} returning *)
      insert into ${table} select * from early;
    alter table audit_events attach partition ${table} for values from (${from}) to (${to})`);
}

import { and, eq, type SQL, sql } from "drizzle-orm";
import { fromNow } from "../store/clock.ts";
import { webhookDeliveries as deliveries, webhooks } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { LIMITS } from "./limits.ts";
import type { Outcome } from "./sender.ts";

/** A delivery that this replica may attempt until its lease ends. After that any replica takes it again. */
export type Claim = { id: string; webhookId: string; lease: string; event: string; payload: string; attempts: number };

/** How many attempts this replica has under way, by webhook id. */
export type Load = ReadonlyMap<string, number>;

/** The webhooks for which this replica could start an attempt, with `room` for how many. */
function openWebhooks(load: Load): SQL {
  const busy = JSON.stringify(Object.fromEntries(load));
  return sql`(
    select id, room
    from ${webhooks}, lateral (select ${LIMITS.attemptsAtOnce} - coalesce((${busy}::jsonb ->> id::text)::int, 0) as room) r
    where not disabled and room > 0
  )`;
}

/** Takes what is due from each webhook's own queue, so that no backlog stands in front of another's. */
export async function claimDue(db: Db, load: Load): Promise<Claim[]> {
  const { rows } = await db.execute<Claim>(sql`
    with claimed as (
      update ${deliveries}
      set lease = gen_random_uuid(), due_at = ${fromNow(LIMITS.leaseMs)}, attempts = attempts + 1, last_attempt_at = now()
      where id = any(array(
        select due.id from ${openWebhooks(load)} webhook, lateral (
          select id from ${deliveries}
          where webhook_id = webhook.id and state = 'pending' and due_at <= now()
          order by due_at, position limit webhook.room
          for update skip locked
        ) due
      ))
      returning *
    )
    select id, webhook_id as "webhookId", lease, event, payload, attempts from claimed order by position`);
  return rows;
}

/** Infinity if nothing waits. The end of another replica's lease counts too. */
export async function msUntilDue(db: Db, load: Load): Promise<number> {
  const { rows } = await db.execute<{ ms: number | null }>(sql`
    select (extract(epoch from min(next.due_at) - now()) * 1000)::float8 as ms
    from ${openWebhooks(load)} webhook, lateral (
      select due_at from ${deliveries} where webhook_id = webhook.id and state = 'pending' order by due_at limit 1
    ) next`);
  return rows[0]?.ms ?? Number.POSITIVE_INFINITY;
}

/** Undefined when there is to be no other attempt. The first retry is prompt whatever the receiver asks for. */
export function retryDelayMs(attempts: number, { isFinal, retryAfterMs = 0 }: Outcome): number | undefined {
  const delay = LIMITS.retryDelaysMs[attempts - 1];
  if (isFinal || delay === undefined) return undefined;
  // Deliveries that failed together should not all come back together.
  const spread = delay * (1 + Math.random() / 5);
  return attempts === 1 ? spread : Math.max(spread, Math.min(retryAfterMs, LIMITS.retryAfterMs));
}

const stillHeld = ({ id, lease }: Claim) => and(eq(deliveries.id, id), eq(deliveries.lease, lease));

/** Stores how an attempt went, and returns the delivery's new state. */
export async function settle(db: Db, claim: Claim, outcome: Outcome) {
  const delay = outcome.error ? retryDelayMs(claim.attempts, outcome) : undefined;
  const state = !outcome.error ? "delivered" : delay === undefined ? "dead" : "pending";
  await db
    .update(deliveries)
    .set({ state, lease: null, dueAt: fromNow(delay ?? 0), lastStatus: outcome.status, lastError: outcome.error })
    .where(stillHeld(claim));
  return state;
}

/** Gives back a claim whose attempt was cut short, without counting it. */
export async function release(db: Db, claim: Claim): Promise<void> {
  await db
    .update(deliveries)
    .set({ lease: null, dueAt: fromNow(0), attempts: claim.attempts - 1 })
    .where(stillHeld(claim));
}

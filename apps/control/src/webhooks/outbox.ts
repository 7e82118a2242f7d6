import type { JsonObject } from "@bufbuild/protobuf";
import { and, arrayOverlaps, eq, type SQL, sql } from "drizzle-orm";
import { announceChange } from "../store/change-feed.ts";
import type { Scope } from "../store/collection.ts";
import { organizations, webhookDeliveries, webhooks } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { patternsOf } from "./event-types.ts";
import { LIMITS } from "./limits.ts";
import { payloadOf, type WebhookEvent } from "./payload.ts";

/** Stands in the change feed where an organization's id would, so that only deliverers hear it. */
export const OUTBOX_TOPIC = "webhooks";
export const BACKLOG_FULL = `the webhook already has ${LIMITS.deliveriesPerState} pending deliveries`;

/** Who wants which events, as it was a moment ago. */
export interface Audience {
  organization: string;
  wants(type: string): boolean;
}

/** Wakes the deliverer of every replica, once `tx` commits. */
export function wakeDeliverers(tx: Db): Promise<void> {
  return announceChange(tx, OUTBOX_TOPIC);
}

/** Queues an event for the webhooks that want it. `tx` is the transaction that makes the event true. */
export async function emit(tx: Scope, type: string, data: JsonObject): Promise<void> {
  const audience = await audienceOf(tx, [type]);
  if (audience) await enqueue(tx, audience, [{ type, time: new Date(), data }]);
}

const listeningIn = (organizationId: string) =>
  and(eq(webhooks.organizationId, organizationId), eq(webhooks.disabled, false));

/** Undefined if no webhook wants any of these types. */
export async function audienceOf({ db, organizationId }: Scope, types: string[]): Promise<Audience | undefined> {
  if (types.length === 0) return undefined;
  const rows = await db
    .select({ organization: organizations.name, events: webhooks.events })
    .from(webhooks)
    .innerJoin(organizations, eq(organizations.id, webhooks.organizationId))
    .where(and(listeningIn(organizationId), arrayOverlaps(webhooks.events, types.flatMap(patternsOf))));
  const wanted = new Set(rows.flatMap(({ events }) => events));
  const wants = (type: string) => patternsOf(type).some((pattern) => wanted.has(pattern));
  return rows[0] && { organization: rows[0].organization, wants };
}

export function backlogOf(webhookId: SQL | string): SQL {
  return sql`(select count(*) from ${webhookDeliveries} where webhook_id = ${webhookId} and state = 'pending')`;
}

/**
 * One statement, however many events and webhooks there are. A full backlog must not fail the change or the audit
 * batch that brought the event, so what does not fit is dead from the start, and can be redelivered.
 */
export async function enqueue(tx: Scope, { organization }: Audience, events: WebhookEvent[]): Promise<void> {
  if (events.length === 0) return;
  const records = events.map((event, place) => ({
    place,
    type: event.type,
    patterns: patternsOf(event.type),
    payload: payloadOf(event, organization),
  }));
  const patterns = [...new Set(records.flatMap((record) => record.patterns))];
  // The lock keeps a webhook that is being deleted from failing the insert.
  await tx.db.execute(sql`
    with receiver as materialized (
      select id, events, ${backlogOf(sql`${webhooks.id}`)} as backlog from ${webhooks}
      where ${and(listeningIn(tx.organizationId), arrayOverlaps(webhooks.events, patterns))}
      order by id for key share
    ), wanted as (
      select receiver.id, place, type, payload,
        backlog + row_number() over (partition by receiver.id order by place) <= ${LIMITS.deliveriesPerState} as fits
      from json_to_recordset(${JSON.stringify(records)}::json)
        as event (place integer, type text, patterns text[], payload text)
      join receiver on receiver.events && event.patterns
    )
    insert into ${webhookDeliveries} (webhook_id, event, payload, state, last_error)
    select id, type, payload, case when fits then 'pending' else 'dead' end,
      case when fits then '' else ${BACKLOG_FULL} end
    from wanted order by place`);
  await wakeDeliverers(tx.db);
}

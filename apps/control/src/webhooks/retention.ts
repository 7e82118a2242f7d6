import { sql } from "drizzle-orm";
import { fromNow } from "../store/clock.ts";
import { webhookDeliveries as deliveries, webhooks } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { LIMITS } from "./limits.ts";

const BATCH = 10_000;

/** Deletes the deliveries that ended too long ago, or before too many others. Returns whether there may be more. */
export async function pruneDeliveries(db: Db): Promise<boolean> {
  const ofKind = sql`${deliveries} where webhook_id = webhook.id and state = kept.state`;
  const { rowCount } = await db.execute(sql`
    delete from ${deliveries}
    where state <> 'pending' and id = any(array(
      select surplus.id
      from ${webhooks} webhook,
        (values ('delivered', ${fromNow(-LIMITS.keepDeliveredMs)}), ('dead', ${fromNow(-LIMITS.keepDeadMs)}))
          as kept (state, since),
        lateral (
          (select id from ${ofKind} and due_at < kept.since)
          union all
          (select id from ${ofKind} order by due_at desc, position desc offset ${LIMITS.deliveriesPerState})
        ) surplus
      limit ${BATCH}
    ))`);
  return (rowCount ?? 0) >= BATCH / 2;
}

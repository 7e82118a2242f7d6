import { sql } from "drizzle-orm";
import { boolean, index, integer, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy, position } from "./columns.ts";
import { named, nameIndexes } from "./tenants.ts";

export const webhooks = pgTable(
  "webhooks",
  {
    ...named(),
    sealedUrl: bytea().notNull(),
    events: text().array().notNull(),
    format: text().notNull(),
    disabled: boolean().notNull(),
    sealedSecret: bytea().notNull(),
    sealedPreviousSecret: bytea(),
    previousSecretExpiresAt: instant(),
  },
  nameIndexes("webhooks"),
);

export type DeliveryState = "pending" | "delivered" | "dead";

/** The outbox, and the history of what has left it. */
export const webhookDeliveries = pgTable(
  "webhook_deliveries",
  {
    id: uuid().primaryKey().defaultRandom(),
    position: position(),
    webhookId: ownedBy(() => webhooks.id).notNull(),
    createdAt: instant().notNull().defaultNow(),
    event: text().notNull(),
    /** JSON, kept as text so that every attempt sends the same bytes. */
    payload: text().notNull(),
    state: text().$type<DeliveryState>().notNull().default("pending"),
    attempts: integer().notNull().default(0),
    /** While pending, when it is due, which during an attempt is the end of the lease. After that, when it ended. */
    dueAt: instant().notNull().defaultNow(),
    /** Names the attempt under way. Only its outcome counts. */
    lease: uuid(),
    lastAttemptAt: instant(),
    lastStatus: integer().notNull().default(0),
    lastError: text().notNull().default(""),
    /** Whether a dead one has been copied to the dead-letter folder. */
    filed: boolean().notNull().default(false),
  },
  (table) => [
    index("webhook_deliveries_in_order").on(table.webhookId, table.position),
    index("webhook_deliveries_by_state").on(table.webhookId, table.state, table.dueAt, table.position),
    index("webhook_deliveries_to_file").on(table.position).where(sql`${table.state} = 'dead' and not ${table.filed}`),
  ],
);

import { boolean, jsonb, pgTable, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { count, instant, ownedBy } from "./columns.ts";
import { labels, organizations } from "./tenants.ts";

export interface ConnectorAddress {
  protocol: string;
  host: string;
  port: number;
  tls: boolean;
}

export const connectors = pgTable(
  "connectors",
  {
    id: uuid().primaryKey().defaultRandom(),
    organizationId: ownedBy(() => organizations.id).notNull(),
    name: text().notNull(),
    release: text().notNull(),
    appliedVersion: count(),
    lastSeenAt: instant().notNull(),
    deregistered: boolean().notNull(),
    /** The API key that it registered with, which may have been deleted since. Null for control's `connector_key`. */
    keyId: uuid(),
    claimedLabels: labels(),
    addresses: jsonb().$type<ConnectorAddress[]>().notNull().default([]),
  },
  (table) => [uniqueIndex("connectors_unique_name").on(table.organizationId, table.name)],
);

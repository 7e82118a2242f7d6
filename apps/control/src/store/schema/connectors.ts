import { boolean, index, jsonb, pgTable, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { bytea, count, instant, ownedBy } from "./columns.ts";
import { tokens } from "./identities.ts";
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

/** Short-lived tokens that only connectors accept. The API never looks here, so that none can ask for another. */
export const connectTokens = pgTable(
  "connect_tokens",
  {
    id: uuid().primaryKey().defaultRandom(),
    parentId: ownedBy(() => tokens.id).notNull(),
    expiresAt: instant().notNull(),
    doubleSha256: bytea().notNull(),
    doubleSha1: bytea().notNull(),
    scramStoredKey: bytea().notNull(),
    scramServerKey: bytea().notNull(),
  },
  (table) => [index("connect_tokens_by_parent").on(table.parentId)],
);

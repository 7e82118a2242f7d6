import { index, integer, jsonb, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy } from "./columns.ts";
import { groups } from "./identities.ts";
import { labels, named, nameIndexes, organizations } from "./tenants.ts";

export const resources = pgTable(
  "resources",
  {
    ...named(),
    protocol: text().notNull(),
    host: text().notNull(),
    port: integer().notNull(),
    database: text().notNull(),
    basePath: text().notNull(),
    environment: text().notNull(),
    labels: jsonb().$type<Record<string, string>>().notNull(),
    sealedCredentials: bytea(),
    hostKey: text().notNull(),
    tlsMode: text().notNull(),
    tlsCa: text().notNull(),
    /** As it was written, such as `8h`. Empty if the resource sets none. */
    maxDuration: text().notNull().default(""),
    connectorLabels: labels(),
    /** Null unless its sessions share connections. */
    poolSize: integer(),
    /** As it was written. Null is the default. */
    poolMaxWait: text(),
  },
  nameIndexes("resources"),
);

export const resourceApprovers = pgTable(
  "resource_approvers",
  {
    resourceId: ownedBy(() => resources.id).notNull(),
    groupId: ownedBy(() => groups.id).notNull(),
  },
  (table) => [
    primaryKey({ name: "resource_approvers_pkey", columns: [table.resourceId, table.groupId] }),
    index("resource_approvers_by_group").on(table.groupId),
  ],
);

export interface ScanReport {
  connector: string;
  hostKey: string;
  problem: string;
}

export const hostKeyScans = pgTable("host_key_scans", {
  id: uuid().primaryKey().defaultRandom(),
  organizationId: ownedBy(() => organizations.id).notNull(),
  createdAt: instant().notNull().defaultNow(),
  host: text().notNull(),
  port: integer().notNull(),
  connectorLabels: labels(),
  reports: jsonb().$type<ScanReport[]>().notNull(),
});

import { integer, jsonb, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy } from "./columns.ts";
import { named, nameIndexes, organizations } from "./tenants.ts";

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
  },
  nameIndexes("resources"),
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
  reports: jsonb().$type<ScanReport[]>().notNull(),
});

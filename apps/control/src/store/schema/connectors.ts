import { boolean, pgTable, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { count, instant, ownedBy } from "./columns.ts";
import { organizations } from "./tenants.ts";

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
  },
  (table) => [uniqueIndex("connectors_unique_name").on(table.organizationId, table.name)],
);

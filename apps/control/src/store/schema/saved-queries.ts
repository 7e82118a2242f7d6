import { index, pgTable, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { instant, ownedBy } from "./columns.ts";
import { identities } from "./identities.ts";
import { resources } from "./resources.ts";

export const savedQueries = pgTable(
  "saved_queries",
  {
    id: uuid().primaryKey().defaultRandom(),
    identityId: ownedBy(() => identities.id).notNull(),
    resourceId: ownedBy(() => resources.id).notNull(),
    name: text().notNull(),
    sql: text().notNull(),
    updatedAt: instant().notNull().defaultNow(),
  },
  (table) => [
    uniqueIndex("saved_queries_by_name").on(table.identityId, table.resourceId, table.name),
    index("saved_queries_by_resource").on(table.resourceId),
  ],
);

import type { DeclaredParameter } from "@gate/shared/endpoints/parameters";
import { index, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { ownedBy } from "./columns.ts";
import { groups } from "./identities.ts";
import { resources } from "./resources.ts";
import { named, nameIndexes } from "./tenants.ts";

export const endpoints = pgTable(
  "endpoints",
  {
    ...named(),
    resourceId: ownedBy(() => resources.id).notNull(),
    sql: text().notNull(),
    parameters: jsonb().$type<DeclaredParameter[]>().notNull(),
    description: text().notNull(),
  },
  (table) => [...nameIndexes("endpoints")(table), index("endpoints_by_resource").on(table.resourceId)],
);

export const endpointGroups = pgTable(
  "endpoint_groups",
  {
    endpointId: ownedBy(() => endpoints.id).notNull(),
    groupId: ownedBy(() => groups.id).notNull(),
  },
  (table) => [
    primaryKey({ name: "endpoint_groups_pkey", columns: [table.endpointId, table.groupId] }),
    index("endpoint_groups_by_group").on(table.groupId),
  ],
);

import { sql } from "drizzle-orm";
import { check, index, pgTable, text } from "drizzle-orm/pg-core";
import { instant, ownedBy, position } from "./columns.ts";
import { groups, identities } from "./identities.ts";
import { resources } from "./resources.ts";
import { scoped } from "./tenants.ts";

export const grants = pgTable(
  "grants",
  {
    ...scoped(),
    position: position(),
    identityId: ownedBy(() => identities.id),
    groupId: ownedBy(() => groups.id),
    resourceId: ownedBy(() => resources.id).notNull(),
    access: text().notNull(),
    startsAt: instant(),
    expiresAt: instant(),
  },
  (table) => [
    check("grants_one_subject", sql`num_nonnulls(${table.identityId}, ${table.groupId}) = 1`),
    index("grants_in_order").on(table.organizationId, table.position),
    index("grants_by_identity").on(table.identityId),
    index("grants_by_group").on(table.groupId),
    index("grants_by_resource").on(table.resourceId),
  ],
);

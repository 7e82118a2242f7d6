import { index, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy } from "./columns.ts";
import { resources } from "./resources.ts";
import { named, nameIndexes, organizations } from "./tenants.ts";

export const policies = pgTable(
  "policies",
  {
    ...named(),
    rego: text().notNull(),
    state: text().notNull(),
    stages: text().array().notNull(),
    digest: text().notNull(),
  },
  nameIndexes("policies"),
);

export const policyResources = pgTable(
  "policy_resources",
  {
    policyId: ownedBy(() => policies.id).notNull(),
    // No cascade: a policy that lost its last resource would apply to all of them.
    resourceId: uuid()
      .notNull()
      .references(() => resources.id),
  },
  (table) => [
    primaryKey({ name: "policy_resources_pkey", columns: [table.policyId, table.resourceId] }),
    index("policy_resources_by_resource").on(table.resourceId),
  ],
);

export const policyModules = pgTable(
  "policy_modules",
  {
    organizationId: ownedBy(() => organizations.id).notNull(),
    digest: text().notNull(),
    wasm: bytea().notNull(),
    /** When it was first seen that no policy uses it. */
    unusedSince: instant(),
  },
  (table) => [primaryKey({ name: "policy_modules_pkey", columns: [table.organizationId, table.digest] })],
);

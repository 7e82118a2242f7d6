import { index, integer, json, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy, position } from "./columns.ts";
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
    /** Empty for a policy without shared modules or data. */
    libraryDigest: text().notNull(),
    /** Of all that a sync compiled it from, by which the next one knows its module. Empty after any other edit. */
    sourceDigest: text().notNull(),
    bundle: text().notNull(),
  },
  nameIndexes("policies"),
);

/** It refers to nothing by key, since it outlives its policy and that policy's resources. */
export const policyVersions = pgTable(
  "policy_versions",
  {
    organizationId: ownedBy(() => organizations.id).notNull(),
    policyId: uuid().notNull(),
    version: integer().notNull(),
    position: position(),
    createdAt: instant().notNull().defaultNow(),
    author: text().notNull(),
    name: text().notNull(),
    rego: text().notNull(),
    state: text().notNull(),
    resources: text().array().notNull(),
    libraryDigest: text().notNull(),
    bundle: text().notNull(),
    commit: text().notNull(),
    restoredFrom: integer().notNull(),
  },
  (table) => [
    primaryKey({ name: "policy_versions_pkey", columns: [table.policyId, table.version] }),
    index("policy_versions_by_name").on(table.organizationId, table.name, table.position),
  ],
);

/** Shared modules and data, by path. */
export const policyLibraries = pgTable(
  "policy_libraries",
  {
    organizationId: ownedBy(() => organizations.id).notNull(),
    digest: text().notNull(),
    files: json().$type<Readonly<Record<string, string>>>().notNull(),
  },
  (table) => [primaryKey({ name: "policy_libraries_pkey", columns: [table.organizationId, table.digest] })],
);

export const bundles = pgTable(
  "bundles",
  { ...named(), commit: text().notNull(), author: text().notNull() },
  nameIndexes("bundles"),
);

/** Which set of applied objects owns an object, and the fields that it last gave. */
export const appliedObjects = pgTable(
  "applied_objects",
  {
    organizationId: ownedBy(() => organizations.id).notNull(),
    kind: text().notNull(),
    objectId: uuid().notNull(),
    owner: text().notNull(),
    fields: text().array().notNull(),
  },
  (table) => [
    primaryKey({ name: "applied_objects_pkey", columns: [table.organizationId, table.kind, table.objectId] }),
  ],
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

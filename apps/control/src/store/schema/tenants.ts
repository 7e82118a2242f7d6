import { sql } from "drizzle-orm";
import { type AnyPgColumn, boolean, index, jsonb, pgTable, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { bytea, count, versioned } from "./columns.ts";

/** These rows keep their organization from being deleted. */
export const scoped = () => ({
  ...versioned(),
  organizationId: uuid()
    .notNull()
    .references(() => organizations.id),
});

export const named = () => ({ ...scoped(), name: text().notNull() });

export type Labels = Record<string, string>;

export const labels = () => jsonb().$type<Labels>().notNull().default({});

/** Names that differ only in letter case would be one host name, and are easily mistaken for each other. */
export const nameIndexes = (prefix: string) => (table: { organizationId: AnyPgColumn; name: AnyPgColumn }) => [
  index(`${prefix}_by_name`).on(table.organizationId, table.name),
  uniqueIndex(`${prefix}_unique_name`).on(table.organizationId, sql`lower(${table.name})`),
];

/** One row, for the store as a whole. */
export const installation = pgTable("installation", {
  singleton: boolean().primaryKey().default(true),
  /** Opens only under the store's encryption key. */
  keyCheck: bytea().notNull(),
});

export const organizations = pgTable(
  "organizations",
  {
    ...versioned(),
    name: text().notNull(),
    configVersion: count().default(sql`1`),
    sealedMaskKey: bytea().notNull(),
    sealedHostKeySeed: bytea().notNull(),
  },
  (table) => [uniqueIndex("organizations_unique_name").on(sql`lower(${table.name})`)],
);

export const apiKeys = pgTable(
  "api_keys",
  {
    ...named(),
    role: text().notNull(),
    doubleSha256: bytea().notNull().unique("api_keys_verifier"),
    connectorLabels: labels(),
  },
  nameIndexes("api_keys"),
);

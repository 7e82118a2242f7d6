import type { JsonObject } from "@bufbuild/protobuf";
import { boolean, index, jsonb, type PgColumn, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy, position } from "./columns.ts";
import { named, nameIndexes, scoped } from "./tenants.ts";

export const identities = pgTable(
  "identities",
  {
    ...named(),
    email: text().notNull(),
    type: text().notNull(),
    attributes: jsonb().$type<JsonObject>().notNull(),
    role: text().notNull(),
    disabled: boolean().notNull(),
    scramSalt: bytea().notNull(),
    renamedAt: instant(),
  },
  nameIndexes("identities"),
);

export const groups = pgTable("groups", named(), nameIndexes("groups"));

export const memberships = pgTable(
  "memberships",
  {
    identityId: ownedBy(() => identities.id).notNull(),
    groupId: ownedBy(() => groups.id).notNull(),
  },
  (table) => [
    primaryKey({ name: "memberships_pkey", columns: [table.identityId, table.groupId] }),
    index("memberships_by_group").on(table.groupId),
  ],
);

export const tokens = pgTable(
  "tokens",
  {
    ...scoped(),
    position: position(),
    identityId: ownedBy(() => identities.id).notNull(),
    scope: text().notNull(),
    /** The token with which this one was obtained. */
    parentId: ownedBy((): PgColumn => tokens.id),
    /** An account's source or a trust rule's id, if the token comes from a sign-in. */
    signedInBy: text(),
    expiresAt: instant(),
    doubleSha256: bytea().notNull().unique("tokens_verifier"),
    doubleSha1: bytea().notNull(),
    scramStoredKey: bytea().notNull(),
    scramServerKey: bytea().notNull(),
  },
  (table) => [
    index("tokens_by_identity").on(table.identityId),
    index("tokens_by_parent").on(table.parentId),
    index("tokens_in_order").on(table.organizationId, table.position),
  ],
);

export const sshKeys = pgTable(
  "ssh_keys",
  {
    ...scoped(),
    position: position(),
    identityId: ownedBy(() => identities.id).notNull(),
    blob: bytea().notNull(),
    comment: text().notNull(),
  },
  (table) => [
    index("ssh_keys_by_identity").on(table.identityId),
    index("ssh_keys_in_order").on(table.organizationId, table.position),
  ],
);

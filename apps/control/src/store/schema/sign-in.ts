import { index, integer, jsonb, pgTable, text, unique, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy } from "./columns.ts";
import { identities } from "./identities.ts";
import { named, nameIndexes, organizations } from "./tenants.ts";

/** The one way in which a person signs in. */
export const accounts = pgTable(
  "accounts",
  {
    identityId: ownedBy(() => identities.id).primaryKey(),
    organizationId: ownedBy(() => organizations.id).notNull(),
    /** `password`, `ldap` or an OIDC issuer. */
    source: text().notNull(),
    subject: text(),
    /** In the PHC format, which names its algorithm, version and costs. */
    passwordHash: text(),
    sealedTotpSecret: bytea(),
    /** The time step of the last code that was accepted. Null until the secret is confirmed. */
    totpStep: integer(),
    /** The memberships that the source gave, so that they end even when their mapping is gone. */
    mappedGroupIds: uuid().array().notNull().default([]),
  },
  (table) => [unique("accounts_subject").on(table.organizationId, table.source, table.subject)],
);

export const trustRules = pgTable(
  "trust_rules",
  {
    ...named(),
    issuer: text().notNull(),
    audience: text().notNull(),
    claims: jsonb().$type<Record<string, string>>().notNull(),
    identityId: ownedBy(() => identities.id).notNull(),
    ttl: text().notNull(),
  },
  nameIndexes("trust_rules"),
);

/** Logins that wait for a person with a browser. */
export const pendingLogins = pgTable(
  "pending_logins",
  {
    userCode: text().primaryKey(),
    organizationId: ownedBy(() => organizations.id).notNull(),
    secretHash: bytea().notNull().unique("pending_logins_secret"),
    machine: text().notNull(),
    clientIp: text().notNull(),
    loopbackPort: integer().notNull(),
    expiresAt: instant().notNull(),
    /** `pending`, `approved` or `denied`. */
    state: text().notNull().default("pending"),
    identityId: ownedBy(() => identities.id),
    signedInBy: text(),
    approvalHash: bytea(),
  },
  (table) => [index("pending_logins_by_expiry").on(table.expiresAt)],
);

/** Counts of recent attempts, which every replica shares. */
export const signInAttempts = pgTable(
  "sign_in_attempts",
  { key: text().primaryKey(), count: integer().notNull(), expiresAt: instant().notNull() },
  (table) => [index("sign_in_attempts_by_expiry").on(table.expiresAt)],
);

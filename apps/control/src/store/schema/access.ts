import { sql } from "drizzle-orm";
import { bigint, check, index, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { count, instant, ownedBy, position } from "./columns.ts";
import { connectors } from "./connectors.ts";
import { groups, identities } from "./identities.ts";
import { resources } from "./resources.ts";
import { organizations, scoped } from "./tenants.ts";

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
    maxQueries: bigint({ mode: "bigint" }),
    maxBytes: bigint({ mode: "bigint" }),
  },
  (table) => [
    check("grants_one_subject", sql`num_nonnulls(${table.identityId}, ${table.groupId}) = 1`),
    index("grants_in_order").on(table.organizationId, table.position),
    index("grants_by_identity").on(table.identityId),
    index("grants_by_group").on(table.groupId),
    index("grants_by_resource").on(table.resourceId),
  ],
);

/** What each run of each connector has used of a grant with a quota. */
export const grantUsage = pgTable(
  "grant_usage",
  {
    organizationId: uuid().notNull(),
    grantId: ownedBy(() => grants.id).notNull(),
    runId: uuid().notNull(),
    queries: count(),
    bytes: count(),
    /** The id of the transaction that wrote it last. */
    writtenIn: count(),
  },
  (table) => [
    primaryKey({ name: "grant_usage_pkey", columns: [table.grantId, table.runId] }),
    index("grant_usage_news").on(table.organizationId, table.writtenIn),
  ],
);

/** A connector's process, from its start to its end. */
export const connectorRuns = pgTable("connector_runs", {
  id: uuid().primaryKey(),
  connectorId: ownedBy(() => connectors.id).notNull(),
  /** Its latest call of `WatchActivity`. */
  linkId: uuid().notNull().unique("connector_runs_link"),
  /** Its sessions are listed until then. */
  linkedUntil: instant().notNull(),
});

export const sessions = pgTable(
  "sessions",
  {
    id: uuid().primaryKey(),
    organizationId: uuid().notNull(),
    position: position(),
    runId: ownedBy(() => connectorRuns.id).notNull(),
    identity: text().notNull(),
    resource: text().notNull(),
    protocol: text().notNull(),
    access: text().notNull(),
    connector: text().notNull(),
    clientIp: text().notNull(),
    application: text().notNull(),
    startedAt: instant().notNull(),
    /** Set from an admin's call until the connector reports the session closed. */
    endedBy: text(),
  },
  (table) => [
    index("sessions_in_order").on(table.organizationId, table.position),
    index("sessions_by_run").on(table.runId, table.endedBy),
  ],
);

export type RequestState = "pending" | "approved" | "denied" | "expired";

export const accessRequests = pgTable(
  "access_requests",
  {
    id: uuid().primaryKey().defaultRandom(),
    organizationId: ownedBy(() => organizations.id).notNull(),
    position: position(),
    createdAt: instant().notNull().defaultNow(),
    /** Null for a passthrough user, of whom only the name is known. */
    identityId: ownedBy(() => identities.id),
    identity: text().notNull(),
    /** Null for a resource that only its connector's file defines. */
    resourceId: ownedBy(() => resources.id),
    resource: text().notNull(),
    access: text().notNull().default(""),
    duration: text().notNull().default(""),
    reason: text().notNull(),
    state: text().$type<RequestState>().notNull().default("pending"),
    expiresAt: instant().notNull(),
    decidedBy: text().notNull().default(""),
    decidedAt: instant(),
    decisionReason: text().notNull().default(""),
    /** Stays when the grant is deleted, as the audit log's mention of it does. */
    grantId: uuid(),
    configVersion: count().default(sql`0`),
    /** This and the rest are set on a request that is held for review. */
    request: text().notNull().default(""),
    sessionId: text().notNull().default(""),
    connectorId: uuid(),
    /** Renewed while the connector waits, so that nobody approves a request whose replica has died. */
    heldUntil: instant(),
  },
  (table) => [
    index("access_requests_in_order").on(table.organizationId, table.position),
    index("access_requests_pending").on(table.organizationId, table.position).where(sql`${table.state} = 'pending'`),
    index("access_requests_by_identity").on(table.identityId),
    index("access_requests_by_resource").on(table.resourceId),
  ],
);

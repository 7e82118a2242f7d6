import type { JsonObject } from "@bufbuild/protobuf";
import { sql } from "drizzle-orm";
import {
  type AnyPgColumn,
  bigint,
  boolean,
  check,
  customType,
  doublePrecision,
  index,
  integer,
  json,
  jsonb,
  pgTable,
  primaryKey,
  text,
  timestamp,
  uniqueIndex,
  uuid,
} from "drizzle-orm/pg-core";

const bytea = customType<{ data: Buffer }>({ dataType: () => "bytea" });
const instant = () => timestamp({ withTimezone: true, precision: 3 });
const count = () => bigint({ mode: "bigint" }).notNull();
/** The order of insertion, by which rows without a name are paged. */
const position = () => bigint({ mode: "bigint" }).generatedAlwaysAsIdentity();
const ownedBy = (owner: () => AnyPgColumn) => uuid().references(owner, { onDelete: "cascade" });

const versioned = () => ({
  id: uuid().primaryKey().defaultRandom(),
  version: integer().notNull().default(1),
  createdAt: instant().notNull().defaultNow(),
  updatedAt: instant().notNull().defaultNow(),
});

/** These rows keep their organization from being deleted. */
const scoped = () => ({
  ...versioned(),
  organizationId: uuid()
    .notNull()
    .references(() => organizations.id),
});

const named = () => ({ ...scoped(), name: text().notNull() });

/** Names that differ only in letter case would be one host name, and are easily mistaken for each other. */
const nameIndexes = (prefix: string) => (table: { organizationId: AnyPgColumn; name: AnyPgColumn }) => [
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
  { ...named(), role: text().notNull(), doubleSha256: bytea().notNull().unique("api_keys_verifier") },
  nameIndexes("api_keys"),
);

export const resources = pgTable(
  "resources",
  {
    ...named(),
    protocol: text().notNull(),
    host: text().notNull(),
    port: integer().notNull(),
    database: text().notNull(),
    basePath: text().notNull(),
    environment: text().notNull(),
    labels: jsonb().$type<Record<string, string>>().notNull(),
    sealedCredentials: bytea(),
    hostKey: text().notNull(),
    tlsMode: text().notNull(),
    tlsCa: text().notNull(),
  },
  nameIndexes("resources"),
);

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
    expiresAt: instant(),
    doubleSha256: bytea().notNull().unique("tokens_verifier"),
    doubleSha1: bytea().notNull(),
    scramStoredKey: bytea().notNull(),
    scramServerKey: bytea().notNull(),
  },
  (table) => [
    index("tokens_by_identity").on(table.identityId),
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

export interface ScanReport {
  connector: string;
  hostKey: string;
  problem: string;
}

export const hostKeyScans = pgTable("host_key_scans", {
  id: uuid().primaryKey().defaultRandom(),
  organizationId: ownedBy(() => organizations.id).notNull(),
  createdAt: instant().notNull().defaultNow(),
  host: text().notNull(),
  port: integer().notNull(),
  reports: jsonb().$type<ScanReport[]>().notNull(),
});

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

export interface StoredVerdict {
  name: string;
  version: number;
  state: string;
  action: string;
  reason: string;
}

/** It refers to nothing by key: the log outlives whatever it speaks of. */
export const auditEvents = pgTable(
  "audit_events",
  {
    organizationId: uuid().notNull(),
    id: uuid().notNull(),
    time: instant().notNull(),
    position: position(),
    kind: text().notNull(),
    identity: text().notNull(),
    resource: text().notNull(),
    protocol: text().notNull(),
    sessionId: text().notNull(),
    request: text().notNull(),
    decision: text().notNull(),
    reason: text().notNull(),
    policies: json().$type<StoredVerdict[]>().notNull(),
    masked: json().$type<string[]>().notNull(),
    rows: count(),
    bytes: count(),
    durationMs: doublePrecision().notNull(),
    error: text().notNull(),
    connector: text().notNull(),
    clientIp: text().notNull(),
    rewritten: text().notNull(),
    status: integer().notNull(),
  },
  (table) => [
    primaryKey({ name: "audit_events_pkey", columns: [table.organizationId, table.id] }),
    index("audit_events_by_time").on(table.organizationId, table.time, table.position),
    index("audit_events_by_identity").on(table.organizationId, table.identity, table.time),
    index("audit_events_by_resource").on(table.organizationId, table.resource, table.time),
    index("audit_events_by_session").on(table.sessionId),
  ],
);

/** As the audit log, it outlives whatever it speaks of. */
export const recordings = pgTable(
  "recordings",
  {
    organizationId: uuid().notNull(),
    id: uuid().notNull(),
    position: position(),
    startedAt: instant().notNull(),
    endedAt: instant(),
    sessionId: text().notNull(),
    connector: text().notNull(),
    protocol: text().notNull(),
    resource: text().notNull(),
    identity: text().notNull(),
    request: text().notNull(),
    terminal: boolean().notNull(),
    /** Whether the content is in `recording.dir`, and not in `recording_chunks`. */
    inFile: boolean().notNull(),
    bytes: bigint({ mode: "number" }).notNull().default(0),
    nextSequence: integer().notNull().default(0),
  },
  (table) => [
    primaryKey({ name: "recordings_pkey", columns: [table.organizationId, table.id] }),
    index("recordings_by_time").on(table.organizationId, table.startedAt, table.position),
    index("recordings_by_identity").on(table.organizationId, table.identity, table.startedAt),
    index("recordings_by_resource").on(table.organizationId, table.resource, table.startedAt),
    index("recordings_by_session").on(table.sessionId),
  ],
);

export const recordingChunks = pgTable(
  "recording_chunks",
  {
    organizationId: uuid().notNull(),
    recordingId: uuid().notNull(),
    /** The offset of its first byte in the recording. */
    start: bigint({ mode: "number" }).notNull(),
    data: bytea().notNull(),
  },
  (table) => [
    primaryKey({ name: "recording_chunks_pkey", columns: [table.organizationId, table.recordingId, table.start] }),
  ],
);

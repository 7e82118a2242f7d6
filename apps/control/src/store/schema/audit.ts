import { doublePrecision, index, integer, json, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { count, instant, position } from "./columns.ts";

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
    /** What policies saw of the session and of the request, as ids of `policy_inputs`. */
    sessionInput: uuid(),
    requestInput: uuid(),
  },
  (table) => [
    primaryKey({ name: "audit_events_pkey", columns: [table.organizationId, table.id] }),
    index("audit_events_by_time").on(table.organizationId, table.time, table.position),
    index("audit_events_by_identity").on(table.organizationId, table.identity, table.time),
    index("audit_events_by_resource").on(table.organizationId, table.resource, table.time),
    index("audit_events_by_session").on(table.sessionId),
  ],
);

/** Parts of past policy inputs. Most events repeat another's, so each is kept once, under the start of its SHA-256. */
export const policyInputs = pgTable(
  "policy_inputs",
  { organizationId: uuid().notNull(), id: uuid().notNull(), json: text().notNull() },
  (table) => [primaryKey({ name: "policy_inputs_pkey", columns: [table.organizationId, table.id] })],
);

import { doublePrecision, integer, json, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { bytea, count, instant } from "../store/schema/columns.ts";
import { chainPosition, type StoredVerdict } from "../store/schema.ts";

/**
 * For queries alone: migrations/0001_audit_events.sql creates it, so store/schema.ts must not export it. The columns'
 * order here is part of the chain's format.
 */
export const auditEvents = pgTable("audit_events", {
  position: chainPosition(),
  id: uuid().notNull(),
  time: instant().notNull(),
  rows: count(),
  bytes: count(),
  durationMs: doublePrecision().notNull(),
  /** Null unless the event begins a run: see runs.ts. */
  followers: bytea(),
  /** By control's clock. Retention goes by this, so an event with a wrong time is kept as long as any. */
  storedAt: instant().notNull(),
  /** What policies saw of the session and of the request, as ids of `policy_inputs`. */
  sessionInput: uuid(),
  requestInput: uuid(),
  organizationId: uuid().notNull(),
  status: integer().notNull(),
  kind: text().notNull(),
  decision: text().notNull(),
  identity: text().notNull(),
  resource: text().notNull(),
  sessionId: text().notNull(),
  protocol: text().notNull(),
  connector: text().notNull(),
  clientIp: text().notNull(),
  rewritten: text().notNull(),
  reason: text().notNull(),
  error: text().notNull(),
  policies: json().$type<StoredVerdict[]>().notNull(),
  masked: json().$type<string[]>().notNull(),
  request: text().notNull(),
  /** A MAC of the link before it and of all the columns above. */
  link: bytea().notNull(),
});

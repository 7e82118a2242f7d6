import { bigint, boolean, index, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { bytea, instant } from "./columns.ts";

// The events themselves are partitioned, so their table is in a migration of its own and in audit/table.ts.

export interface StoredVerdict {
  name: string;
  version: number;
  state: string;
  action: string;
  reason: string;
}

/** A place in an organization's chain of events, from 1 and without gaps. */
export const chainPosition = () => bigint({ mode: "number" }).notNull();

/** One row, for the store as a whole. */
export const auditKey = pgTable("audit_key", {
  singleton: boolean().primaryKey().default(true),
  sealedKey: bytea().notNull(),
});

/** Each organization's newest event. Appending locks this row. */
export const auditHeads = pgTable("audit_heads", {
  organizationId: uuid().primaryKey(),
  position: chainPosition(),
  link: bytea().notNull(),
  /** The latest event that was appended to a head without a valid signature, or 0. */
  brokenAt: chainPosition(),
  signature: bytea().notNull(),
});

/** Each organization's newest event that retention has removed. */
export const auditFloors = pgTable("audit_floors", {
  organizationId: uuid().primaryKey(),
  position: chainPosition(),
  link: bytea().notNull(),
  signature: bytea().notNull(),
});

/** What a run of consecutive events holds, so that a search can pass over it unread. */
export const auditBlocks = pgTable(
  "audit_blocks",
  {
    organizationId: uuid().notNull(),
    number: chainPosition(),
    earliest: instant().notNull(),
    latest: instant().notNull(),
    isAscii: boolean().notNull(),
    /** Its distinct requests, with ASCII letters in lower case. Null if they are too long. */
    requests: text(),
  },
  (table) => [
    primaryKey({ name: "audit_blocks_pkey", columns: [table.organizationId, table.number] }),
    index("audit_blocks_by_time").on(table.organizationId, table.latest, table.number),
  ],
);

/** Parts of past policy inputs. Most events repeat another's, so each is kept once, under the start of its SHA-256. */
export const policyInputs = pgTable(
  "policy_inputs",
  {
    organizationId: uuid().notNull(),
    id: uuid().notNull(),
    json: text().notNull(),
    /** The start of the latest week in which an event that refers to it was stored. */
    usedIn: instant().notNull(),
  },
  (table) => [primaryKey({ name: "policy_inputs_pkey", columns: [table.organizationId, table.id] })],
);

import { bigint, boolean, index, integer, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, position } from "./columns.ts";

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

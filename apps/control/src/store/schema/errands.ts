import { boolean, index, pgTable, primaryKey, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, ownedBy, position } from "./columns.ts";
import { connectors } from "./connectors.ts";

/** A row lasts only while its caller waits. Its `message`, like a part's, is sealed. */
export const errands = pgTable(
  "errands",
  {
    id: uuid().primaryKey(),
    connectorId: ownedBy(() => connectors.id).notNull(),
    message: bytea().notNull(),
    isTaken: boolean().notNull().default(false),
    /** Put off again and again by the replica that waits. */
    expiresAt: instant().notNull(),
  },
  (table) => [index("errands_by_connector").on(table.connectorId)],
);

export const errandParts = pgTable(
  "errand_parts",
  { errandId: ownedBy(() => errands.id).notNull(), position: position(), message: bytea().notNull() },
  (table) => [primaryKey({ name: "errand_parts_pkey", columns: [table.errandId, table.position] })],
);

import { integer, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { chainPosition } from "./audit.ts";
import { count, instant, ownedBy } from "./columns.ts";
import { organizations } from "./tenants.ts";

/** One resource's requests in one minute or hour. */
export const requestTallies = pgTable(
  "request_tallies",
  {
    organizationId: ownedBy(() => organizations.id).notNull(),
    stepSeconds: integer().notNull(),
    start: instant().notNull(),
    resource: text().notNull(),
    requests: count(),
    blocked: count(),
    masked: count(),
  },
  (table) => [
    primaryKey({
      name: "request_tallies_pkey",
      columns: [table.organizationId, table.stepSeconds, table.start, table.resource],
    }),
  ],
);

/** The last event that an organization's tallies hold. */
export const tallyMarks = pgTable("tally_marks", {
  organizationId: ownedBy(() => organizations.id).primaryKey(),
  position: chainPosition(),
});

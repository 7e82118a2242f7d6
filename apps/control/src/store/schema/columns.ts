import { type AnyPgColumn, bigint, customType, integer, timestamp, uuid } from "drizzle-orm/pg-core";

export const bytea = customType<{ data: Buffer }>({ dataType: () => "bytea" });
export const instant = () => timestamp({ withTimezone: true, precision: 3 });
export const count = () => bigint({ mode: "bigint" }).notNull();
/** The order of insertion, by which rows without a name are paged. */
export const position = () => bigint({ mode: "bigint" }).generatedAlwaysAsIdentity();
export const ownedBy = (owner: () => AnyPgColumn) => uuid().references(owner, { onDelete: "cascade" });

export const versioned = () => ({
  id: uuid().primaryKey().defaultRandom(),
  version: integer().notNull().default(1),
  createdAt: instant().notNull().defaultNow(),
  updatedAt: instant().notNull().defaultNow(),
});

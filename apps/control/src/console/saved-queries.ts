import { GateError } from "@gate/shared/errors";
import { and, eq, ne, sql } from "drizzle-orm";
import type { AdminHandlers, Call } from "../api/call.ts";
import { toTimestamp } from "../api/times.ts";
import { selfOf } from "../operator/self-service.ts";
import { resources } from "../store/collections.ts";
import { isUuid } from "../store/ids.ts";
import { identities, savedQueries } from "../store/schema.ts";

/** Of one person, for one resource. */
const MAX_SAVED = 200;

async function shelfOf(call: Call, ref: string) {
  const identityId = selfOf(call).identity;
  const { id: resourceId, name: resource } = await resources.get(call, ref);
  return {
    owners: { identityId, resourceId },
    isOnIt: and(eq(savedQueries.identityId, identityId), eq(savedQueries.resourceId, resourceId)),
    present: ({ id, name, sql, updatedAt }: typeof savedQueries.$inferSelect) => ({
      id,
      resource,
      name,
      sql,
      updatedAt: toTimestamp(updatedAt),
    }),
  };
}

/** They are a person's notes, and no configuration: a change is not audited, and reaches no connector. */
export const savedQueryHandlers = {
  async listMyQueries({ ref }, call) {
    const { isOnIt, present } = await shelfOf(call, ref);
    return {
      queries: (await call.db.select().from(savedQueries).where(isOnIt).orderBy(savedQueries.name)).map(present),
    };
  },

  async saveMyQuery({ resource, name, sql: text }, call) {
    const { owners, isOnIt, present } = await shelfOf(call, resource);
    const [row] = await call.db.transaction(async (tx) => {
      // The lock keeps two saves from both taking the last place.
      await tx
        .select({ id: identities.id })
        .from(identities)
        .where(eq(identities.id, owners.identityId))
        .for("no key update");
      if ((await tx.$count(savedQueries, and(isOnIt, ne(savedQueries.name, name)))) >= MAX_SAVED)
        throw new GateError("failed_precondition", `you may save ${MAX_SAVED} queries for a resource: delete one`);
      return tx
        .insert(savedQueries)
        .values({ ...owners, name, sql: text })
        .onConflictDoUpdate({
          target: [savedQueries.identityId, savedQueries.resourceId, savedQueries.name],
          set: { sql: text, updatedAt: sql`now()` },
        })
        .returning();
    });
    return row ? present(row) : {};
  },

  async deleteMyQuery({ ref: id }, call) {
    const isOwn = and(eq(savedQueries.id, id), eq(savedQueries.identityId, selfOf(call).identity));
    if (isUuid(id) && (await call.db.delete(savedQueries).where(isOwn)).rowCount) return {};
    throw new GateError("not_found", "you have no saved query with this id");
  },
} satisfies Partial<AdminHandlers>;

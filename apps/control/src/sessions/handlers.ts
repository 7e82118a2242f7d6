import { and, eq } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { toTimestamp } from "../api/times.ts";
import { recordAdminCall } from "../audit/admin-events.ts";
import { announceChange } from "../store/change-feed.ts";
import { Collection } from "../store/collection.ts";
import { pageNewestFirst } from "../store/newest-first.ts";
import { sessions as table } from "../store/schema.ts";
import { isLive, topicOfRun } from "./queries.ts";

const sessions = new Collection("live session", table);
const FILTERS = ["identity", "resource", "connector"] as const;

function present(row: typeof table.$inferSelect) {
  return { ...row, startedAt: toTimestamp(row.startedAt) };
}

export const sessionHandlers = {
  async listSessions(request, call) {
    const filter = and(
      isLive,
      ...FILTERS.map((field) => (request[field] ? eq(table[field], request[field]) : undefined)),
    );
    const { rows, nextPageToken } = await pageNewestFirst(call, { list: "session", table }, request, filter);
    return { sessions: rows.map(present), nextPageToken };
  },

  getSession: async ({ ref }, call) => present(await sessions.get(call, ref, isLive)),

  async deleteSession({ ref }, call) {
    await call.store.transaction(async (db) => {
      const { id, runId, identity, resource } = await sessions.get({ ...call, db }, ref, isLive);
      await db.update(table).set({ endedBy: call.principal.name }).where(eq(table.id, id));
      await recordAdminCall({ ...call, db }, { label: `${id}: ${identity} on ${resource}`, resource });
      await announceChange(db, topicOfRun(runId));
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;

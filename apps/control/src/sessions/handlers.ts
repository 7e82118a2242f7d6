import { and, eq } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { act } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { announceChange } from "../store/change-feed.ts";
import { Collection } from "../store/collection.ts";
import { pageNewestFirst } from "../store/newest-first.ts";
import { sessions as table } from "../store/schema.ts";
import { isLive, topicOfRun } from "./queries.ts";

const sessions = new Collection("live session", table);
const FILTERS = ["identity", "resource", "connector"] as const;

type Row = typeof table.$inferSelect;

const subjectOf = ({ id, identity, resource }: Row) => ({ label: `${id}: ${identity} on ${resource}`, resource });

function present(row: Row) {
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
    await act(call, subjectOf, async (tx) => {
      const session = await sessions.get(tx, ref, isLive);
      await tx.db.update(table).set({ endedBy: call.principal.name }).where(eq(table.id, session.id));
      await announceChange(tx.db, topicOfRun(session.runId));
      return session;
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;

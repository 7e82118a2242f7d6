import { and, eq } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { act } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { announceChange } from "../store/change-feed.ts";
import { pageNewestFirst } from "../store/newest-first.ts";
import { sessions as table } from "../store/schema.ts";
import { isLive, liveSessions, subjectOf, topicOfRun } from "./queries.ts";
import { traceSession } from "./trace.ts";

const FILTERS = ["identity", "resource", "connector"] as const;

type Row = typeof table.$inferSelect;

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

  getSession: async ({ ref }, call) => present(await liveSessions.get(call, ref, isLive)),

  async deleteSession({ ref }, call) {
    await act(call, subjectOf, async (tx) => {
      const session = await liveSessions.get(tx, ref, isLive);
      await tx.db.update(table).set({ endedBy: call.principal.name }).where(eq(table.id, session.id));
      await announceChange(tx.db, topicOfRun(session.runId));
      return session;
    });
    return {};
  },

  async *traceSession(requests, call) {
    for await (const request of requests) yield* traceSession(request, call);
  },
} satisfies Partial<AdminHandlers>;

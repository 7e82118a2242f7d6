import { and, desc, eq, sql } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { toTimestamp } from "../api/times.ts";
import { recordAdminCall } from "../audit/admin-events.ts";
import { recordings } from "../store/collections.ts";
import { decodePageToken, encodePageToken, fittingPageSize, pageSizeOf } from "../store/paging.ts";
import { recordings as table } from "../store/schema.ts";
import { contentOf } from "./content.ts";

const LIST = "recordings";
const FILTERS = ["identity", "resource", "sessionId"] as const;

function present(row: typeof table.$inferSelect) {
  const times = { startedAt: toTimestamp(row.startedAt), endedAt: toTimestamp(row.endedAt) };
  return { ...row, ...times, bytes: BigInt(row.bytes) };
}

export const recordingHandlers = {
  async listRecordings(request, { db, organizationId }) {
    const [ms, position] = decodePageToken(LIST, request, /^\d{1,14} \d{1,18}$/)?.split(" ") ?? [];
    const lastStart = ms && new Date(Number(ms)).toISOString();
    const filter = and(
      eq(table.organizationId, organizationId),
      ...FILTERS.map((field) => (request[field] ? eq(table[field], request[field]) : undefined)),
      lastStart
        ? sql`(${table.startedAt}, ${table.position}) < (${lastStart}::timestamptz, ${position}::bigint)`
        : undefined,
    );
    const found = await db
      .select()
      .from(table)
      .where(filter)
      .orderBy(desc(table.startedAt), desc(table.position))
      .limit(pageSizeOf(request) + 1);
    const sizes = found.map((row) => ({ bytes: Buffer.byteLength(row.request) }));
    const rows = found.slice(0, fittingPageSize(request, sizes));
    const last = rows.length < found.length ? rows.at(-1) : undefined;
    const nextPageToken = last ? encodePageToken(LIST, `${last.startedAt.getTime()} ${last.position}`) : "";
    return { recordings: rows.map(present), nextPageToken };
  },

  getRecording: async ({ ref }, call) => present(await recordings.get(call, ref)),

  async *getRecordingContent(requests, call) {
    for await (const { ref } of requests) {
      const row = await recordings.get(call, ref);
      await recordAdminCall(call, { label: `${row.id} of ${row.identity}`, resource: row.resource });
      for await (const data of contentOf(row, call.db, call.config.recording.dir).read()) yield { data };
      return;
    }
  },
} satisfies Partial<AdminHandlers>;

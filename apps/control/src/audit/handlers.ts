import type { ListAuditEventsRequest } from "@gate/shared/gen/gate/v1/audit_query_pb";
import { and, desc, eq, gte, ilike, lt, type SQL, sql } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { parseTimeOrAge, toTimestamp } from "../api/times.ts";
import { isAnyOf } from "../store/ids.ts";
import { decodePageToken, encodePageToken, pageSizeOf } from "../store/paging.ts";
import { auditEvents as events } from "../store/schema.ts";

const LIST = "audit";
const EXACT_FILTERS = ["identity", "resource", "kind", "decision", "sessionId"] as const;
/** Keeps a page within the 4 MiB that gRPC clients accept by default, and bounds control's memory. */
const MAX_PAGE_BYTES = 3 * 1024 * 1024;

const newestFirst = [desc(events.time), desc(events.position)];
const eventBytes = sql<number>`
  octet_length(${events.request}) + octet_length(${events.rewritten}) + octet_length(${events.reason}) +
  octet_length(${events.error}) + octet_length(${events.policies}::text) + octet_length(${events.masked}::text)`;

function filterOf(request: ListAuditEventsRequest): SQL | undefined {
  const since = parseTimeOrAge(request.since);
  const until = parseTimeOrAge(request.until);
  const [ms, position] = decodePageToken(LIST, request, /^\d{1,15} \d{1,18}$/)?.split(" ") ?? [];
  const lastShown = sql`(timestamptz 'epoch' + ${`${ms} milliseconds`}::interval, ${position}::bigint)`;
  return and(
    ...EXACT_FILTERS.map((field) => (request[field] ? eq(events[field], request[field]) : undefined)),
    since && gte(events.time, since),
    until && lt(events.time, until),
    request.q ? ilike(events.request, `%${request.q.replace(/[\\%_]/g, "\\$&")}%`) : undefined,
    ms ? sql`(${events.time}, ${events.position}) < ${lastShown}` : undefined,
  );
}

export const auditHandlers = {
  async listAuditEvents(request, { db, organizationId }) {
    const own = eq(events.organizationId, organizationId);
    const size = pageSizeOf(request);
    // Sizes come first, so that a page of very large events is never read whole.
    const candidates = await db
      .select({ id: events.id, bytes: eventBytes })
      .from(events)
      .where(and(own, filterOf(request)))
      .orderBy(...newestFirst)
      .limit(size + 1);
    const ids: string[] = [];
    let pageBytes = 0;
    for (const { id, bytes } of candidates.slice(0, size)) {
      pageBytes += bytes;
      if (pageBytes > MAX_PAGE_BYTES && ids.length > 0) break;
      ids.push(id);
    }

    const rows = await db
      .select()
      .from(events)
      .where(and(own, isAnyOf(events.id, ids)))
      .orderBy(...newestFirst);
    const last = ids.length < candidates.length ? rows.at(-1) : undefined;
    return {
      events: rows.map((row) => ({ ...row, time: toTimestamp(row.time) })),
      nextPageToken: last ? encodePageToken(LIST, `${last.time.getTime()} ${last.position}`) : "",
    };
  },
} satisfies Partial<AdminHandlers>;

import type { ListAuditEventsRequest } from "@gate/shared/gen/gate/v1/audit_query_pb";
import { and, desc, eq, gte, ilike, lt, type SQL, sql } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { parseTimeOrAge, toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { isAnyOf } from "../store/ids.ts";
import { decodePageToken, encodePageToken, fittingPageSize, pageSizeOf, rowBytes } from "../store/paging.ts";
import { auditEvents as events } from "../store/schema.ts";

const LIST = "audit";
const EXACT_FILTERS = ["identity", "resource", "kind", "decision", "sessionId"] as const;

const newestFirst = [desc(events.time), desc(events.position)];

/** The latest time that a page token may hold: Postgres does not read JavaScript's way of writing later years. */
const LAST_MS = Date.UTC(10_000, 0) - 1;

/** ILIKE folds letters by the store's locale, and the C locale knows only ASCII, so other text lists its own cases. */
function requestContains(text: string): SQL {
  if (/^[ -~]*$/.test(text)) return ilike(events.request, `%${text.replace(/[\\%_]/g, "\\$&")}%`);
  const pattern = [...text].map((character) => {
    const cases = [character, character.toLowerCase(), character.toUpperCase(), character.toUpperCase().toLowerCase()];
    const escapes = cases
      .filter((variant) => [...variant].length === 1)
      .map((variant) => `\\U${variant.codePointAt(0)?.toString(16).padStart(8, "0")}`);
    return `[${[...new Set(escapes)].join("")}]`;
  });
  return sql`${events.request} ~ ${pattern.join("")}`;
}

function filterOf(request: ListAuditEventsRequest): SQL | undefined {
  const since = parseTimeOrAge(request.since);
  const until = parseTimeOrAge(request.until);
  const [ms, position] = decodePageToken(LIST, request, /^\d{1,15} \d{1,18}$/)?.split(" ") ?? [];
  const lastTime = ms && new Date(Math.min(Number(ms), LAST_MS)).toISOString();
  return and(
    ...EXACT_FILTERS.map((field) => (request[field] ? eq(events[field], request[field]) : undefined)),
    since && gte(events.time, since),
    until && lt(events.time, until),
    request.q ? requestContains(request.q) : undefined,
    lastTime ? sql`(${events.time}, ${events.position}) < (${lastTime}::timestamptz, ${position}::bigint)` : undefined,
  );
}

/** Newest first. */
export async function eventsById({ db, organizationId }: Scope, ids: string[]) {
  const rows = await db
    .select()
    .from(events)
    .where(and(eq(events.organizationId, organizationId), isAnyOf(events.id, ids)))
    .orderBy(...newestFirst);
  return rows.map(({ sessionInput: _session, requestInput: _request, ...row }) => ({
    ...row,
    time: toTimestamp(row.time),
  }));
}

export const auditHandlers = {
  async listAuditEvents(request, { db, organizationId }) {
    const own = eq(events.organizationId, organizationId);
    // Sizes come first, so that a page of very large events is never read whole.
    const candidates = await db
      .select({ id: events.id, time: events.time, position: events.position, bytes: rowBytes(events) })
      .from(events)
      .where(and(own, filterOf(request)))
      .orderBy(...newestFirst)
      .limit(pageSizeOf(request) + 1);
    const ids = candidates.slice(0, fittingPageSize(request, candidates)).map(({ id }) => id);

    const last = ids.length < candidates.length ? candidates[ids.length - 1] : undefined;
    return {
      events: await eventsById({ db, organizationId }, ids),
      nextPageToken: last ? encodePageToken(LIST, `${last.time.getTime()} ${last.position}`) : "",
    };
  },
} satisfies Partial<AdminHandlers>;

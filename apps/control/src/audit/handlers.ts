import { GateError } from "@gate/shared/errors";
import type { ListAuditEventsRequest } from "@gate/shared/gen/gate/v1/audit_query_pb";
import { and, gte, lte, type SQL, sql } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import type { Scope } from "../store/collection.ts";
import { isAnyOf } from "../store/ids.ts";
import { decodePageToken, encodePageToken, fittingPageSize, pageSizeOf } from "../store/paging.ts";
import { auditBlocks as blocks } from "../store/schema.ts";
import { makeCheckpoint } from "./checkpoint.ts";
import { exportEvents } from "./export.ts";
import { type Filter, filterOf, LAST_MS } from "./filter.ts";
import { NEWEST_FIRST, newestMatches, readEvents, readMatches } from "./search.ts";
import { auditEvents as events } from "./table.ts";
import { verifyLog } from "./verify.ts";

const LIST = "audit";

function pageFilter(organizationId: string, request: ListAuditEventsRequest, searchable?: SQL): Filter {
  const filter = filterOf(organizationId, request, searchable);
  const [ms, position] = decodePageToken(LIST, request, /^\d{1,15} \d{1,18}$/)?.split(" ") ?? [];
  if (!ms) return filter;
  const time = new Date(Math.min(Number(ms), LAST_MS));
  const isEarlier = sql`(${events.time} < ${time} or ${events.position} < ${position})`;
  const last = { time: time.getTime(), position: Number(position) };
  return {
    ...filter,
    before: filter.before && filter.before.time <= last.time ? filter.before : last,
    events: and(filter.events, lte(events.time, time), isEarlier),
    blockTimes: and(filter.blockTimes, lte(blocks.earliest, time)),
  };
}

export async function pageOfEvents(scope: Scope, request: ListAuditEventsRequest, searchable?: SQL) {
  const filter = pageFilter(scope.organizationId, request, searchable);
  const found = await newestMatches(scope, filter, pageSizeOf(request) + 1);
  const page = found.slice(0, fittingPageSize(request, found));
  const last = page.length < found.length ? page.at(-1) : undefined;
  return {
    events: await readMatches(scope, page, NEWEST_FIRST),
    nextPageToken: last ? encodePageToken(LIST, `${last.time.getTime()} ${last.position}`) : "",
  };
}

/** Newest first. Ids are indexed only under their times, so `since` bounds the work. */
export function eventsById(scope: Scope, ids: string[], since?: Date) {
  return readEvents(scope, and(isAnyOf(events.id, ids), since && gte(events.time, since)), NEWEST_FIRST);
}

/** Lets each organization have at most `limit` such streams at once, on this replica. */
function atMost(limit: number, what: string) {
  const running = new Map<string, number>();
  return async function* <T>({ organizationId }: Scope, stream: AsyncIterable<T>): AsyncIterable<T> {
    const count = () => running.get(organizationId) ?? 0;
    if (count() >= limit) throw new GateError("resource_exhausted", `${limit} ${what} are running: try again later`);
    running.set(organizationId, count() + 1);
    try {
      yield* stream;
    } finally {
      running.set(organizationId, count() - 1);
    }
  };
}

const admitExport = atMost(32, "exports and tails");
const admitVerification = atMost(4, "verifications");

export const auditHandlers = {
  listAuditEvents: (request, call) => pageOfEvents(call, request),

  async *exportAuditEvents(requests, call) {
    for await (const request of requests) yield* admitExport(call, exportEvents(call, request));
  },

  async *verifyAuditLog(requests, call) {
    for await (const { checkpoint } of requests) yield* admitVerification(call, verifyLog(call, checkpoint));
  },

  getAuditCheckpoint: (_request, call) => makeCheckpoint(call),
} satisfies Partial<AdminHandlers>;

import { setTimeout as sleep } from "node:timers/promises";
import { GateError } from "@gate/shared/errors";
import type { ExportAuditEventsRequest } from "@gate/shared/gen/gate/v1/audit_query_pb";
import { and, asc, between, eq, gt, lte, min, not } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import type { Scope } from "../store/collection.ts";
import { fittingPageSize, MAX_PAGE_SIZE } from "../store/paging.ts";
import { auditBlocks as blocks } from "../store/schema.ts";
import { blockOf, inBlocks, lastIn } from "./blocks.ts";
import { storedHead } from "./chain.ts";
import { type Filter, filterOf } from "./filter.ts";
import { findMatches, type Match, NEWEST_FIRST, newestMatches, readMatches } from "./search.ts";
import { auditEvents as events } from "./table.ts";

const REPLY_EVENTS = 500;
/** Bounds one query, however few events match. */
const STRETCH_BLOCKS = 32;
const POLL_MS = 250;
const HEARTBEAT_MS = 4000;
const STORED_ORDER = [asc(events.position)];

const cursorAt = (position: number) => `1.${position}`;
const fitting = (matches: Match[], pageSize: number) =>
  matches.slice(0, fittingPageSize({ pageSize, pageToken: "" }, matches));

/** Positions become visible in their order, so a reader that goes by them misses and repeats nothing. */
export async function* exportEvents(call: Call, request: ExportAuditEventsRequest) {
  const filter = filterOf(call.organizationId, request);
  const headNow = async () => (await storedHead(call))?.position ?? 0;
  let end = await headNow();
  let after = request.cursor ? positionOf(request.cursor, end) : request.last === undefined ? 0 : end;
  const recent = !request.cursor && request.last ? await lastEvents(call, filter, request.last, end) : [];
  yield { events: recent, cursor: cursorAt(after) };

  let sentAt = performance.now();
  while (!call.signal.aborted && (after < end || request.follow)) {
    let matches: Match[] = [];
    if (after < end) {
      ({ matches, after } = await nextMatches(call, filter, after, end));
    } else {
      await sleep(POLL_MS);
      end = await headNow();
      assertReaches(end, after);
    }
    if (matches.length === 0 && performance.now() - sentAt < HEARTBEAT_MS) continue;
    yield { events: await readMatches(call, matches, STORED_ORDER), cursor: cursorAt(after) };
    sentAt = performance.now();
  }
  if (!call.signal.aborted) yield { cursor: cursorAt(after), done: true };
}

function positionOf(cursor: string, end: number): number {
  const digits = /^1\.(\d{1,15})$/.exec(cursor)?.[1];
  if (!digits) throw fieldError("cursor", "must be one that an export returned");
  assertReaches(end, Number(digits));
  return Number(digits);
}

function assertReaches(end: number, position: number): void {
  if (position <= end) return;
  const causes = "the store was restored from a backup, or its newest events were removed";
  throw new GateError("failed_precondition", `the audit log no longer reaches event ${position}: ${causes}`);
}

async function lastEvents(scope: Scope, filter: Filter, count: number, end: number) {
  if (count > MAX_PAGE_SIZE) throw fieldError("last", `must be at most ${MAX_PAGE_SIZE}`);
  const stored = { ...filter, events: and(filter.events, lte(events.position, end)), lastPosition: end };
  return (await readMatches(scope, fitting(await newestMatches(scope, stored, count), count), NEWEST_FIRST)).reverse();
}

/** The first matches in a stretch of the log, and the position up to which there are no others. */
async function nextMatches(scope: Scope, filter: Filter, after: number, end: number) {
  const first = blockOf(await skipExpired(scope, after, end));
  const stop = Math.min(end, lastIn(first + STRETCH_BLOCKS - 1));
  const candidates = await candidateBlocks(scope, filter, first, blockOf(stop));
  if (candidates.length === 0) return { matches: [], after: stop };
  const where = and(filter.events, between(events.position, after + 1, stop), inBlocks(candidates));
  const found = await findMatches(scope, where, STORED_ORDER, REPLY_EVENTS + 1);
  const matches = fitting(found, REPLY_EVENTS);
  return { matches, after: (matches.length < found.length && matches.at(-1)?.position) || stop };
}

async function skipExpired({ db, organizationId }: Scope, after: number, end: number): Promise<number> {
  const [next] = await db
    .select({ position: min(events.position) })
    .from(events)
    .where(and(eq(events.organizationId, organizationId), gt(events.position, after)));
  return Math.min(next?.position ?? end, end);
}

async function candidateBlocks({ db, organizationId }: Scope, filter: Filter, first: number, last: number) {
  const numbers = Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  const mayMatch = and(filter.blockTimes, filter.blockText);
  if (!mayMatch || first === last) return numbers;
  const ruledOut = await db
    .select({ number: blocks.number })
    .from(blocks)
    .where(and(eq(blocks.organizationId, organizationId), between(blocks.number, first, last), not(mayMatch)));
  return numbers.filter((number) => !ruledOut.some((block) => block.number === number));
}

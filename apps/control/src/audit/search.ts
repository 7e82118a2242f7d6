import { and, between, desc, eq, gt, lte, type SQL, sql } from "drizzle-orm";
import { toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { rowBytes } from "../store/paging.ts";
import { auditBlocks as blocks } from "../store/schema.ts";
import { blockOf, inBlocks, summarizedThrough } from "./blocks.ts";
import { type Filter, LAST_MS } from "./filter.ts";
import { WEEK_MS, weekOf } from "./partitions.ts";
import { newestFirst, walkRuns } from "./run-walk.ts";
import type { Slot } from "./runs.ts";
import { auditEvents as events } from "./table.ts";

const FIRST_STEP_BLOCKS = 2;
const MAX_STEP_BLOCKS = 128;
const MAX_TRIED_IN_RUNS = 100_000;

/** An event by its place and size. Sizes come first, so that a page of very large events is never read whole. */
export interface Match {
  time: Date;
  position: number;
  bytes: number;
}

export const NEWEST_FIRST = [desc(events.time), desc(events.position)];
/** The same order, but hidden from the planner, which would walk the whole log by time in hope of an early match. */
const SORTED_NEWEST_FIRST = [desc(sql`${events.time} + interval '0'`), desc(events.position)];

export function findMatches({ db }: Scope, where: SQL | undefined, order: SQL[], limit: number): Promise<Match[]> {
  return db
    .select({ time: events.time, position: events.position, bytes: rowBytes(events) })
    .from(events)
    .where(where)
    .orderBy(...order)
    .limit(limit);
}

export async function newestMatches(scope: Scope, filter: Filter, limit: number): Promise<Match[]> {
  const found = filter.runs && (await newestInRuns(scope, filter, limit));
  if (found) return found;
  return filter.text ? newestInBlocks(scope, filter, limit) : findMatches(scope, filter.events, NEWEST_FIRST, limit);
}

/** Undefined if too many of the runs' events lack the text, so that it is better looked for in the blocks. */
async function newestInRuns(scope: Scope, filter: Filter, limit: number): Promise<Match[] | undefined> {
  const matchesAmong = (slots: Slot[], text?: SQL) =>
    findMatches(
      scope,
      and(eq(events.organizationId, scope.organizationId), atSlots(slots), text),
      SORTED_NEWEST_FIRST,
      limit,
    );
  let found: Slot[] = [];
  let tried = 0;
  for await (const { slots, restBefore } of walkRuns(scope, filter, limit)) {
    if (!filter.text) found.push(...slots.sort(newestFirst).slice(0, limit));
    else if (slots.length > 0) {
      tried += slots.length;
      if (tried > MAX_TRIED_IN_RUNS) return undefined;
      const matches = await matchesAmong(slots, filter.text);
      found.push(...matches.map(({ time, position }) => ({ time: time.getTime(), position })));
    }
    found = found.sort(newestFirst).slice(0, limit);
    if ((found[limit - 1]?.time ?? -1) >= restBefore) break;
  }
  return found.length > 0 ? matchesAmong(found) : [];
}

async function newestInBlocks(scope: Scope, filter: Filter, limit: number): Promise<Match[]> {
  const among = (...parts: (SQL | undefined)[]) =>
    findMatches(scope, and(filter.events, ...parts), SORTED_NEWEST_FIRST, limit);
  const through = await summarizedThrough(scope);
  let found = await among(gt(events.position, through));
  let remaining: SQL | undefined;
  for (let step = FIRST_STEP_BLOCKS; ; step = Math.min(2 * step, MAX_STEP_BLOCKS)) {
    const oldestWanted = found[limit - 1]?.time;
    const next = await scope.db
      .select({
        number: blocks.number,
        earliest: blocks.earliest,
        latest: blocks.latest,
        mayMatch: sql<boolean>`${filter.blockText}`,
      })
      .from(blocks)
      .where(
        and(
          eq(blocks.organizationId, scope.organizationId),
          lte(blocks.number, blockOf(through)),
          filter.blockTimes,
          oldestWanted && sql`${blocks.latest} >= ${oldestWanted}`,
          remaining,
        ),
      )
      .orderBy(desc(blocks.latest), desc(blocks.number))
      .limit(step);

    const candidates = next.filter(({ mayMatch }) => mayMatch);
    if (candidates.length > 0) {
      const times = candidates.flatMap(({ earliest, latest }) => [earliest.getTime(), latest.getTime()]);
      const more = await among(inBlocks(candidates.map(({ number }) => number)), inWeeksOf(times));
      found = [...found, ...more].sort((a, b) => +b.time - +a.time || b.position - a.position).slice(0, limit);
    }
    const last = next[step - 1];
    if (!last) return found;
    remaining = sql`(${blocks.latest}, ${blocks.number}) < (${last.latest}, ${last.number})`;
  }
}

/** Lets the store pass over other weeks' partitions. Closer bounds would lure its planner to the index by time. */
function inWeeksOf(times: number[]): SQL | undefined {
  const first = weekOf(times.reduce((a, b) => Math.min(a, b)));
  const last = weekOf(times.reduce((a, b) => Math.max(a, b))) + WEEK_MS - 1;
  return between(events.time, new Date(first), new Date(Math.min(last, LAST_MS)));
}

function atSlots(slots: Slot[]): SQL | undefined {
  const positions = `{${slots.map(({ position }) => position)}}`;
  return and(sql`${events.position} = any(${positions}::bigint[])`, inWeeksOf(slots.map(({ time }) => time)));
}

/** The events as the API shows them. */
export async function readEvents({ db, organizationId }: Scope, where: SQL | undefined, order: SQL[]) {
  const rows = await db
    .select()
    .from(events)
    .where(and(eq(events.organizationId, organizationId), where))
    .orderBy(...order);
  return rows.map(({ sessionInput: _session, requestInput: _request, followers: _followers, ...row }) => ({
    ...row,
    time: toTimestamp(row.time),
  }));
}

export async function readMatches(scope: Scope, matches: Match[], order: SQL[]) {
  if (matches.length === 0) return [];
  return await readEvents(scope, atSlots(matches.map(({ time, position }) => ({ time: +time, position }))), order);
}

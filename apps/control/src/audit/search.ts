import { and, between, desc, eq, gt, inArray, lte, type SQL, sql } from "drizzle-orm";
import { toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { rowBytes } from "../store/paging.ts";
import { auditBlocks as blocks } from "../store/schema.ts";
import { blockOf, inBlocks, summarizedThrough } from "./blocks.ts";
import type { Filter } from "./filter.ts";
import { auditEvents as events } from "./table.ts";

const FIRST_STEP_BLOCKS = 2;
const MAX_STEP_BLOCKS = 128;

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
  if (!filter.blockText) return findMatches(scope, filter.events, NEWEST_FIRST, limit);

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
      const times = candidates.flatMap(({ earliest, latest }) => [earliest, latest]);
      const more = await among(inBlocks(candidates.map(({ number }) => number)), withinTimesOf(times));
      found = [...found, ...more].sort((a, b) => +b.time - +a.time || b.position - a.position).slice(0, limit);
    }
    const last = next[step - 1];
    if (!last) return found;
    remaining = sql`(${blocks.latest}, ${blocks.number}) < (${last.latest}, ${last.number})`;
  }
}

/** Lets the store pass over the partitions of other weeks. */
function withinTimesOf(times: Date[]): SQL {
  const numbers = times.map(Number);
  return between(events.time, new Date(Math.min(...numbers)), new Date(Math.max(...numbers)));
}

/** The events as the API shows them. */
export async function readEvents({ db, organizationId }: Scope, where: SQL | undefined, order: SQL[]) {
  const rows = await db
    .select()
    .from(events)
    .where(and(eq(events.organizationId, organizationId), where))
    .orderBy(...order);
  return rows.map(({ sessionInput: _session, requestInput: _request, ...row }) => ({
    ...row,
    time: toTimestamp(row.time),
  }));
}

export async function readMatches(scope: Scope, matches: Match[], order: SQL[]) {
  if (matches.length === 0) return [];
  const positions = matches.map(({ position }) => position);
  const times = matches.map(({ time }) => time);
  return await readEvents(scope, and(inArray(events.position, positions), withinTimesOf(times)), order);
}

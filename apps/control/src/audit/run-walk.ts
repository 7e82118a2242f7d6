import { and, desc, gte, lte, type SQL, sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import type { Filter } from "./filter.ts";
import { eventsOfRun, RUN_MS, runStartOf, type Slot } from "./runs.ts";
import { auditEvents as events } from "./table.ts";

const MAX_STEP_RUNS = 1024;
const USUAL_SLOTS = 4096;

export const newestFirst = (a: Slot, b: Slot) => b.time - a.time || b.position - a.position;

/**
 * The events that meet all of `filter` but its text, some at a time, and newest first but for the order within a
 * second. Those that are still to come happened before `restBefore`.
 */
export async function* walkRuns({ db }: Scope, filter: Filter, wanted: number) {
  const { since, before, lastPosition = Infinity } = filter;
  const isWanted = (slot: Slot) =>
    slot.time >= since && slot.position <= lastPosition && (!before || newestFirst(before, slot) < 0);
  let remaining: SQL | undefined = before && lte(events.time, new Date(runStartOf(before.time) + RUN_MS - 1));
  for (let step = wanted + 1; ; step = Math.min(2 * step, MAX_STEP_RUNS)) {
    const runs = await db
      .select({ time: events.time, position: events.position, followers: events.followers })
      .from(events)
      .where(and(filter.runs, gte(events.time, new Date(runStartOf(since))), remaining))
      .orderBy(desc(events.time), desc(events.position))
      .limit(step);

    let slots: Slot[] = [];
    for (const [index, { time, position, followers }] of runs.entries()) {
      const first = { time: time.getTime(), position };
      for (const slot of followers ? eventsOfRun(first, followers) : []) if (isWanted(slot)) slots.push(slot);
      if (slots.length < USUAL_SLOTS && index < runs.length - 1) continue;
      yield { slots, restBefore: runStartOf(first.time) + RUN_MS };
      slots = [];
    }
    const last = runs[step - 1];
    if (!last) return;
    const isEarlier = sql`(${events.time} < ${last.time} or ${events.position} < ${last.position})`;
    remaining = and(lte(events.time, last.time), isEarlier);
  }
}

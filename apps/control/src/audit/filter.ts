import { and, eq, gte, isNotNull, lt, type SQL, sql } from "drizzle-orm";
import { parseTimeOrAge } from "../api/times.ts";
import { auditBlocks as blocks } from "../store/schema.ts";
import { EXACT_FILTERS, type Slot } from "./runs.ts";
import { auditEvents as events } from "./table.ts";

/** Any stretch of the log is full of these, so they are in no index. */
const COMMON: Partial<FilterRequest> = { kind: "request", decision: "allow" };

/** Postgres does not read JavaScript's way of writing later years. */
export const LAST_MS = Date.UTC(10_000, 0) - 1;

export type FilterRequest = Record<(typeof EXACT_FILTERS)[number] | "since" | "until" | "q", string>;

export interface Filter {
  events: SQL | undefined;
  /** The first events of the runs that the exact filters take. Undefined if no index would narrow them. */
  runs: SQL | undefined;
  text: SQL | undefined;
  since: number;
  /** Only what comes before this in time and position. */
  before: Slot | undefined;
  lastPosition?: number;
  /** False only for a block in which no event has a time that is asked for. */
  blockTimes: SQL | undefined;
  /** False only for a block in which no request has the text that is asked for. */
  blockText: SQL | undefined;
}

/** `searchable` narrows the events in which `q` is looked for. */
export function filterOf(organizationId: string, request: FilterRequest, searchable?: SQL): Filter {
  const since = parseTimeOrAge(request.since);
  const until = parseTimeOrAge(request.until);
  const text = request.q ? textSearch(request.q) : undefined;
  const hasText = text && and(text.inEvent, searchable);
  const given = EXACT_FILTERS.filter((field) => request[field]);
  const exact = and(
    eq(events.organizationId, organizationId),
    ...given.map((field) => eq(events[field], request[field])),
  );
  return {
    events: and(exact, since && gte(events.time, since), until && lt(events.time, until), hasText),
    runs: given.some((field) => request[field] !== COMMON[field]) ? and(exact, isNotNull(events.followers)) : undefined,
    text: hasText,
    since: since?.getTime() ?? 0,
    before: until && { time: until.getTime(), position: 0 },
    blockTimes: and(since && gte(blocks.latest, since), until && lt(blocks.earliest, until)),
    blockText: text && sql`coalesce(${text.inBlock}, true)`,
  };
}

const isAscii = (text: string) => Buffer.byteLength(text) === text.length;

/** The store's locale may know only ASCII, and is slow if it knows more. So other text lists its own cases. */
function textSearch(text: string): { inEvent: SQL; inBlock: SQL } {
  const longestAscii = text.split(/\P{ASCII}/u).reduce((best, part) => (part.length > best.length ? part : best));
  const plain = longestAscii.toLowerCase();
  const inBlock = sql`strpos(${blocks.requests}, ${plain}) > 0`;
  if (isAscii(text)) return { inEvent: sql`strpos(lower(${events.request} collate "C"), ${plain}) > 0`, inBlock };

  const cases = [...text].map(casesOf);
  const escaped = (variant: string) => `\\U${variant.codePointAt(0)?.toString(16).padStart(8, "0")}`;
  const pattern = cases.map((variants) => `[${variants.map(escaped).join("")}]`).join("");
  const mayBeAscii = cases.every((variants) => variants.some(isAscii));
  return {
    inEvent: sql`${events.request} ~ ${pattern}`,
    inBlock: sql`(${mayBeAscii} or not ${blocks.isAscii}) and ${inBlock} and ${blocks.requests} ~ ${pattern}`,
  };
}

function casesOf(character: string): string[] {
  const cases = [character, character.toLowerCase(), character.toUpperCase(), character.toUpperCase().toLowerCase()];
  return [...new Set(cases)].filter((variant) => [...variant].length === 1);
}

import { and, eq, gte, lt, type SQL, sql } from "drizzle-orm";
import { parseTimeOrAge } from "../api/times.ts";
import { auditBlocks as blocks } from "../store/schema.ts";
import { auditEvents as events } from "./table.ts";

const EXACT_FILTERS = ["identity", "resource", "kind", "decision", "sessionId"] as const;

export type FilterRequest = Record<(typeof EXACT_FILTERS)[number] | "since" | "until" | "q", string>;

export interface Filter {
  events: SQL | undefined;
  /** False only for a block in which no event has a time that is asked for. */
  blockTimes: SQL | undefined;
  /** False only for a block in which no request has the text that is asked for. */
  blockText: SQL | undefined;
}

export function filterOf(organizationId: string, request: FilterRequest): Filter {
  const since = parseTimeOrAge(request.since);
  const until = parseTimeOrAge(request.until);
  const text = request.q ? textSearch(request.q) : undefined;
  return {
    events: and(
      eq(events.organizationId, organizationId),
      ...EXACT_FILTERS.map((field) => (request[field] ? eq(events[field], request[field]) : undefined)),
      since && gte(events.time, since),
      until && lt(events.time, until),
      text?.inEvent,
    ),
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

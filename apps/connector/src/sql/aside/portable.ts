import { MAX_RECORDED_LENGTH } from "@gate/shared/policy/recorded";
import type { Mask } from "@gate/shared/policy/results";
import type { Verdict } from "../../audit/event.ts";
import { LIMITS } from "../../limits.ts";
import type { RequestPart } from "../../session/judge.ts";
import type { RequestDescription } from "../../session/request-audit.ts";
import { Verdicts } from "../../session/verdicts.ts";
import type { StatementAnalysis, StatementPart } from "../analysis.ts";
import type { StatementDecision } from "../judge-sql.ts";
import { resultMasksUnder } from "../mask-plan.ts";

/** Past a hundred secrets, every note that might quote one is withheld anyway. */
const KEPT_SECRETS = 1000;
const LONG_TEXT_LENGTH = 1024 * 1024;
const HEAD_LENGTH = 200;

/** In UTF-16 units. */
type Place = { start: number; end: number };

/** A statement's decision as plain data, which can pass between processes. */
export interface PortableStatement extends Omit<StatementDecision<StatementAnalysis>, "result"> {
  masks: readonly Mask[];
  /** For each part, in place of a long text: where that stands in the request, which the connector has. */
  places: (Place | undefined)[];
}

export interface PortableDescription extends Omit<RequestDescription, "text" | "verdicts" | "summary"> {
  /** Absent if it has no secret, and so is the request itself. */
  text: string | undefined;
  summary: string | undefined;
  verdicts: Verdict[];
  reviewReason: string | undefined;
  judged: RequestPart[];
}

export function packStatement(
  { result, ...decision }: StatementDecision<StatementAnalysis>,
  request: string,
): PortableStatement {
  const places = decision.analysis.parts.map(({ query }) => placeOf(query.text, request));
  const parts = decision.analysis.parts.map((part, at) => (places[at] ? withText(part, "") : part));
  const analysis = {
    ...decision.analysis,
    parts,
    possibleReads: undefined,
    effects: undefined,
    applyFilters: undefined,
  };
  return { ...decision, analysis, places, masks: result ? decision.masks : [] };
}

export function unpackStatement(
  { places, ...portable }: PortableStatement,
  request: string,
  tracedAt: number,
): StatementDecision<StatementAnalysis> {
  const { analysis, masks } = portable;
  const parts = analysis.parts.map((part, at) =>
    places[at] ? withText(part, request.slice(places[at].start, places[at].end)) : part,
  );
  const result = masks.length > 0 ? resultMasksUnder(analysis.outputs, masks) : undefined;
  return { ...portable, analysis: { ...analysis, parts }, tracedAt, result };
}

function placeOf(text: string, request: string): Place | undefined {
  if (text.length < LONG_TEXT_LENGTH) return undefined;
  // A search for all of it could take quadratic time.
  const start = request.indexOf(text.slice(0, HEAD_LENGTH));
  return start >= 0 && request.slice(start, start + text.length) === text
    ? { start, end: start + text.length }
    : undefined;
}

const withText = (part: StatementPart, text: string): StatementPart => ({ ...part, query: { ...part.query, text } });

export function packDescription(description: RequestDescription, request: string): PortableDescription {
  const { text, rewritten, secrets, verdicts, summary } = description;
  return {
    text: text === request ? undefined : text,
    rewritten,
    secrets: secrets.slice(0, KEPT_SECRETS),
    summary: summary?.(),
    verdicts: verdicts.list,
    reviewReason: verdicts.reviewReason,
    judged: recordable(verdicts.judged, text.length > LIMITS.auditTextLength),
  };
}

export function unpackDescription(portable: PortableDescription, request: string): RequestDescription {
  const { text = request, rewritten, secrets, summary } = portable;
  const verdicts = new Verdicts();
  verdicts.list.push(...portable.verdicts);
  verdicts.reviewReason = portable.reviewReason;
  for (const part of portable.judged) verdicts.judged.add(part);
  return { text, rewritten, secrets, verdicts, ...(summary !== undefined && { summary: () => summary }) };
}

/** The parts without their secrets. Where the log cannot keep all the text, one stands for all that differ only in it. */
function recordable(judged: ReadonlySet<RequestPart>, isClipped: boolean): RequestPart[] {
  const distinct = new Map<string, RequestPart>();
  let length = 0;
  for (const { withoutSecrets, ...part } of judged) {
    const { query } = withoutSecrets?.() ?? part.facts;
    if (!query) continue;
    const key = JSON.stringify([isClipped ? { ...query, text: "" } : query, part.postOnly]);
    if (distinct.has(key)) continue;
    distinct.set(key, { ...part, facts: { query: { ...query, text: query.text.slice(0, 2 * MAX_RECORDED_LENGTH) } } });
    length += key.length;
    // That is already more than an event takes.
    if (isClipped && length > MAX_RECORDED_LENGTH) break;
  }
  return [...distinct.values()];
}

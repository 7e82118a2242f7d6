import { MAX_RECORDED_LENGTH } from "@gate/shared/policy/recorded";
import type { Mask } from "@gate/shared/policy/results";
import type { Verdict } from "../../audit/event.ts";
import { LIMITS } from "../../limits.ts";
import type { RequestPart } from "../../session/judge.ts";
import type { RequestDescription } from "../../session/request-audit.ts";
import { Verdicts } from "../../session/verdicts.ts";
import type { StatementAnalysis } from "../analysis.ts";
import type { StatementDecision } from "../judge-sql.ts";
import { resultMasksUnder } from "../mask-plan.ts";

/** Past a hundred secrets, every note that might quote one is withheld anyway. */
const KEPT_SECRETS = 1000;

/** A statement's decision as plain data, which can pass between processes. */
export interface PortableStatement extends Omit<StatementDecision<StatementAnalysis>, "result"> {
  masks: readonly Mask[];
}

export interface PortableDescription extends Omit<RequestDescription, "text" | "verdicts" | "summary"> {
  /** Absent if it has no secret, and so is the request itself. */
  text: string | undefined;
  summary: string | undefined;
  verdicts: Verdict[];
  reviewReason: string | undefined;
  judged: RequestPart[];
}

export function packStatement({ result, ...decision }: StatementDecision<StatementAnalysis>): PortableStatement {
  const analysis = { ...decision.analysis, effects: undefined, applyFilters: undefined };
  return { ...decision, analysis, masks: result ? decision.masks : [] };
}

export function unpackStatement(portable: PortableStatement, tracedAt: number): StatementDecision<StatementAnalysis> {
  const { analysis, masks } = portable;
  return { ...portable, tracedAt, result: masks.length > 0 ? resultMasksUnder(analysis.outputs, masks) : undefined };
}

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

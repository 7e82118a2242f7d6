import type { QueryInput } from "@gate/shared/policy/input";
import type { Mask, Rewrite } from "@gate/shared/policy/results";
import { LIMITS } from "../limits.ts";
import { type Judge, judgeRequest, protectionsFor, type Request, type RequestPart } from "../session/judge.ts";
import { Refusal } from "../session/refusal.ts";
import { HIDDEN_SECRET, type RequestAudit } from "../session/request-audit.ts";
import { Verdicts } from "../session/verdicts.ts";
import type { BatchAnalysis, Judged, StatementAnalysis, StoredUse } from "./analysis.ts";
import { weighText } from "./effort.ts";
import { type MaskPlan, mergeGuards, planMasks, WITHHOLD_TEXT } from "./mask-plan.ts";
import type { Edit, Span } from "./sql-text.ts";

/** What a dialect knows about one session's SQL. */
export interface SqlReader<Statement extends StatementAnalysis> {
  analyze(text: string): BatchAnalysis<Statement>;
  hideSecrets(text: string): { text: string; secrets: readonly string[] };
  /** How a statement that the session stored earlier was judged then. */
  pinOf(use: StoredUse): Pin | undefined;
}

/** The conditions under which the upstream was given a statement that it keeps. */
export interface Pin {
  bindings: string;
  filters: string;
  wasProtected: boolean;
}

export interface StatementDecision<Statement extends StatementAnalysis> extends MaskPlan {
  analysis: Judged<Statement>;
  pin: Pin;
  masks: readonly Mask[];
  /** When the catalog was read for it, if that was well before it was sent. */
  tracedAt?: number;
}

export interface SqlDecision<Statement extends StatementAnalysis> {
  /** After rewrites, and before row filters. */
  judgedText: string;
  /** What the upstream gets. */
  sentText: string;
  statements: readonly StatementDecision<Statement>[];
  /** Set if they may be prepared, but not run until a reviewer has approved. */
  reviewReason: string | undefined;
}

/** The server would refuse this text too, in the same words. */
export class SqlSyntaxError extends Refusal {
  constructor(
    message: string,
    /** Counted in characters, from 1. */
    readonly position: number,
  ) {
    super("malformed", message);
  }
}

type Described = Pick<RequestAudit, "description">;

const SUMMARY_LENGTH = 16 * 1024;

interface SqlPart extends RequestPart {
  span: Span | undefined;
}

class SqlRequest<Statement extends StatementAnalysis> implements Request<SqlRequest<Statement>> {
  readonly batch: BatchAnalysis<Statement>;
  readonly partsByStatement: readonly SqlPart[][];
  readonly parts: readonly SqlPart[];

  constructor(
    private readonly reader: SqlReader<Statement>,
    text: string,
    private readonly audit: Described,
  ) {
    weighText(text);
    this.batch = reader.analyze(text);
    this.partsByStatement = this.batch.statements.map((statement) =>
      statement.parts.map(({ query, span, standsFor }) => ({
        ...factsOf(reader, query, audit),
        readOnly: query.read_only,
        rewritable: span !== undefined,
        span,
        ...(standsFor && { standsFor }),
      })),
    );
    this.parts = this.partsByStatement.flat();
  }

  rewrite(rewrites: ReadonlyMap<RequestPart, Rewrite>): SqlRequest<Statement> {
    const edits: Edit[] = [];
    let reach = 0;
    const isReplaced = ({ start, end }: Span) =>
      end <= reach && edits.some((edit) => edit.start <= start && end <= edit.end);
    // Outer statements come first, and their new text replaces the nested ones too.
    for (const part of this.parts) {
      const rewrite = rewrites.get(part);
      const { span } = part;
      if (!rewrite || !span || isReplaced(span)) continue;
      if (rewrite.query === undefined)
        throw new Refusal("denied", 'a policy rewrote this statement and gave no "query"');
      reach = Math.max(reach, span.end);
      // A comment at its end must not swallow what follows.
      edits.push({ ...span, text: rewrite.query.includes("--") ? `${rewrite.query}\n` : rewrite.query });
    }
    try {
      return new SqlRequest(this.reader, this.batch.source.edit(edits), this.audit);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Refusal("denied", `a policy rewrote this statement into one that cannot run: ${error.message}`);
    }
  }
}

function factsOf(reader: Pick<SqlReader<StatementAnalysis>, "hideSecrets">, query: QueryInput, audit: Described) {
  const withoutSecrets = () => {
    const { text } = reader.hideSecrets(query.text);
    const { text: request, secrets } = audit.description;
    if (secrets.length === 0) return { query: { ...query, text } };
    // Out of its context a nested statement may not show what is secret in it.
    const isInRequest = request.length <= LIMITS.auditTextLength && request.includes(text);
    // A fingerprint leaves strings out, but could confirm a guess at a password that nobody quoted.
    const hasBareSecret = text.replaceAll(`'${HIDDEN_SECRET}'`, "").includes(HIDDEN_SECRET);
    const fingerprint = hasBareSecret ? "" : query.fingerprint;
    return { query: { ...query, text: isInRequest ? text : HIDDEN_SECRET, fingerprint } };
  };
  return { facts: { query }, withoutSecrets };
}

/** Takes a batch of SQL through the pipeline. Throws a refusal unless every statement in it may run. */
export function judgeSql<Statement extends StatementAnalysis>(
  session: Judge,
  reader: SqlReader<Statement>,
  text: string,
  audit: Described,
  onUnrewritten?: (batch: BatchAnalysis<Statement>, decision: SqlDecision<Statement>, edits: readonly Edit[]) => void,
): SqlDecision<Statement> {
  weighText(text);
  const verdicts = new Verdicts();
  audit.description = { ...reader.hideSecrets(text), verdicts };
  const original = new SqlRequest(reader, text, audit);
  audit.description.summary = () => summaryOf(original.batch.statements);
  const { batch, partsByStatement } = judgeRequest(session, original, verdicts);
  if (batch !== original.batch) {
    const rewritten = reader.hideSecrets(batch.source.text);
    audit.description.rewritten = rewritten.text;
    audit.description.secrets = [...audit.description.secrets, ...rewritten.secrets];
  }

  const edits: Edit[] = [];
  const definedHere = new Map<string, Pin>();
  const statements = batch.statements.map((analysis, index) => {
    const parts: RequestPart[] = [...(partsByStatement[index] ?? [])];
    if (analysis.possibleReads) {
      parts.push({
        ...factsOf(reader, analysis.possibleReads, audit),
        postOnly: true,
        readOnly: true,
        rewritable: false,
      });
    }
    const protections = protectionsFor(session, parts, verdicts);
    const plan = planMasks(analysis, protections);
    const filtered = analysis.applyFilters(protections.filters);
    if (filtered.mayQuoteHiddenRows) plan.guard = mergeGuards(plan.guard, WITHHOLD_TEXT);
    edits.push(...filtered.edits, ...(session.access === "read" ? analysis.readOnlyEdits : []));

    const wasProtected = protections.masks.length + protections.filters.length > 0;
    const pin = { bindings: analysis.bindings, filters: filtered.signature, wasProtected };
    const { stored } = analysis;
    if (stored?.defines !== undefined) definedHere.set(`${stored.kind} ${stored.name}`, pin);
    else if (stored)
      assertPinHolds(definedHere.get(`${stored.kind} ${stored.name}`) ?? reader.pinOf(stored), pin, stored);
    return { analysis, pin, masks: protections.masks, ...plan };
  });
  const judgedText = batch.source.text;
  const sentText = edits.length > 0 ? batch.source.edit(edits) : judgedText;
  const decision = { judgedText, sentText, statements, reviewReason: verdicts.reviewReason };
  if (batch === original.batch) onUnrewritten?.(batch, decision, edits);
  return decision;
}

/**
 * The upstream keeps a stored statement's text, and often its plan. If the names in it now mean something else, Gate
 * cannot tell which meaning will run; and it cannot change the filters that were written into it.
 */
export function pinHolds(then: Pin, now: Pin): boolean {
  if (!then.wasProtected && !now.wasProtected) return true;
  return then.bindings === now.bindings && then.filters === now.filters;
}

export function assertPinHolds(then: Pin | undefined, now: Pin, { kind, name }: StoredUse): void {
  if (!then || pinHolds(then, now)) return;
  const [what, remedy] = kind === "cursor" ? ["cursor", "open it again"] : ["prepared statement", "prepare it again"];
  throw new Refusal("denied", `the tables or row filters of ${what} "${name}" have changed: ${remedy}`);
}

function summaryOf(statements: readonly StatementAnalysis[]): string {
  const parts = statements.flatMap((statement) => statement.parts).filter(({ standsFor }) => !standsFor);
  return [...new Set(parts.map(({ query }) => [query.type, ...query.tables].join(" ")))]
    .join("; ")
    .slice(0, SUMMARY_LENGTH);
}

import { LRUCache } from "lru-cache";
import { LIMITS } from "../limits.ts";
import type { Counsel } from "../session/counsel.ts";
import type { Judge } from "../session/judge.ts";
import type { Precedent as AuditPrecedent, RequestAudit, RequestDescription } from "../session/request-audit.ts";
import { inputOf } from "../session/session-audit.ts";
import { Verdicts } from "../session/verdicts.ts";
import type { BatchAnalysis, StatementAnalysis } from "./analysis.ts";
import { judgeSql, type SqlDecision, type SqlReader } from "./judge-sql.ts";
import { MAX_SHAPED_LENGTH, type Shape, shapeOf } from "./shape.ts";
import type { Edit } from "./sql-text.ts";

/** Statements of one shape differ in literals that matter, such as a `LIMIT`. */
const MAX_VARIANTS = 8;
const MAX_BYTES = 32 * 1024 * 1024;
const NO_VERDICTS = new Verdicts();
const NO_SECRETS: readonly string[] = [];

/** A reader that can tell whether one of its dialect's analyses would come out the same for its own session now. */
export interface RecallingReader<Statement extends StatementAnalysis> extends SqlReader<Statement> {
  /** Throws as `analyze` does if it must read the catalog first. */
  stillHolds(batch: BatchAnalysis<Statement>): boolean;
}

type Asker = Judge & { readonly counsel: Counsel };

interface Precedent<Statement extends StatementAnalysis> {
  batch: BatchAnalysis<Statement>;
  statements: SqlDecision<Statement>["statements"];
  /** The literals that must be the same, with a gap for each that may be any. */
  fixed: (string | undefined)[];
  /** What stands between the literals in the text for the upstream, if that is not the client's. */
  sentPieces: string[] | undefined;
  /** If its literals may vary: what policies saw of the text, and the lengths of what stood before and after that. */
  seen: { text: string; lead: number; trail: number } | undefined;
  verdicts: Verdicts;
  audit: AuditPrecedent;
}

/**
 * Decisions that serve again for statements of the same shape, which are then neither parsed nor shown to policies.
 * One serves only a session that policies cannot tell from the first, while the catalog says what it said, and only
 * where the literals differ in none that the analysis looked at. Policies that read the text or the clock are asked anew.
 */
export class Precedents<Statement extends StatementAnalysis> {
  readonly #byShape = new LRUCache<string, Precedent<Statement>[]>({ maxSize: MAX_BYTES });

  /** As `judgeSql`. */
  judge(
    session: Asker,
    reader: RecallingReader<Statement>,
    text: string,
    audit: Pick<RequestAudit, "description">,
  ): SqlDecision<Statement> {
    if (text.length > Math.min(MAX_SHAPED_LENGTH, LIMITS.auditTextLength) || reader.hideSecrets(text).text !== text)
      return judgeSql(session, reader, text, audit);
    const shape = shapeOf(text);
    const key = `${session.counsel.context}${session.access}${shape.key}`;
    const variants = this.#byShape.get(key);
    const known = variants?.find(({ fixed }) => fixed.every((one, at) => !one || one === shape.literals[at]));
    // If the catalog must be read first and that fails, the event still has its text.
    audit.description = { text, secrets: NO_SECRETS, verdicts: NO_VERDICTS };
    if (known && reader.stillHolds(known.batch) && policiesAgree(session.counsel, known, text)) {
      const { verdicts, statements, sentPieces } = known;
      audit.description = { text, secrets: NO_SECRETS, verdicts, precedent: known.audit };
      session.assertAuditable();
      const sentText = sentPieces?.reduce((sent, piece, at) => sent + shape.literals[at - 1] + piece) ?? text;
      return { judgedText: text, sentText, statements, reviewReason: undefined };
    }

    return judgeSql(session, reader, text, audit, (batch, { statements }, edits) => {
      const precedent = precedentOf(batch, statements, edits, shape, audit.description);
      if (!precedent) return;
      const kept = [precedent, ...(variants ?? []).filter((one) => one !== known)].slice(0, MAX_VARIANTS);
      const size = kept.reduce((sum, one) => sum + sizeOf(one), key.length);
      this.#byShape.set(key, kept, { size });
    });
  }
}

/** An estimate: an analysis takes some 4 KB besides what grows with its text. */
function sizeOf({ batch, audit, verdicts }: Precedent<StatementAnalysis>): number {
  return 4000 + 8 * batch.source.text.length + 4 * (audit.input?.length ?? 0) + 300 * verdicts.list.length;
}

function policiesAgree(counsel: Counsel, { verdicts, seen }: Precedent<StatementAnalysis>, text: string): boolean {
  return verdicts.unsteady.every((consultation) => {
    const then = consultation.query.text;
    return counsel.answersAlike(
      consultation,
      then === seen?.text ? text.slice(seen.lead, text.length - seen.trail) : then,
    );
  });
}

function precedentOf<Statement extends StatementAnalysis>(
  batch: BatchAnalysis<Statement>,
  statements: SqlDecision<Statement>["statements"],
  edits: readonly Edit[],
  shape: Shape,
  { verdicts, text }: RequestDescription,
): Precedent<Statement> | undefined {
  const { unreadConstants, source } = batch;
  const isSettled = verdicts.reviewReason === undefined && !verdicts.hadFailure;
  if (!unreadConstants || !isSettled || source.text !== text || statements.some(({ analysis }) => analysis.stored))
    return undefined;

  let [offset, bytes] = [0, 0];
  const spans = shape.starts.map((start, at) => {
    bytes += Buffer.byteLength(text.slice(offset, start));
    offset = start;
    return { start: bytes, end: bytes + Buffer.byteLength(shape.literals[at] ?? "") };
  });
  const cutsLiteral = (edit: Edit) => spans.some(({ start, end }) => edit.start < end && start < edit.end);
  if (edits.some((edit) => edit.text.includes("\0") || cutsLiteral(edit))) return undefined;
  const gaps = spans.map((span) => ({ ...span, text: "\0" }));

  const seen = wholeTextOf(batch);
  return {
    batch,
    statements,
    fixed: spans.map(({ start }, at) => (seen && unreadConstants.has(start) ? undefined : shape.literals[at])),
    sentPieces: edits.length > 0 ? source.edit([...edits, ...gaps]).split("\0") : undefined,
    seen,
    verdicts,
    audit: { input: inputOf(verdicts.judged, text, false), outcomes: new Map() },
  };
}

/** Undefined unless policies saw the request's text only as one piece, with nothing but its ends trimmed. */
function wholeTextOf({ statements, source }: BatchAnalysis<StatementAnalysis>): Precedent<StatementAnalysis>["seen"] {
  const [own, ...others] = statements.flatMap(({ parts }) => parts);
  const { text } = own?.query ?? {};
  if (!text || others.some(({ query, span }) => span || source.text.includes(query.text))) return undefined;
  const lead = source.text.indexOf(text);
  return lead < 0 ? undefined : { text, lead, trail: source.text.length - lead - text.length };
}

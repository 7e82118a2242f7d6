import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import type { StatementDecision } from "../../../sql/judge-sql.ts";
import { type ColumnMask, type ErrorGuard, mergeGuards } from "../../../sql/mask-plan.ts";
import type { PostgresStatement } from "../../../sql/postgres/analyze.ts";
import { CodedRefusal } from "../errors.ts";
import { Backend, readColumnTypes, readRowCount } from "../wire/backend.ts";
import { encodingOf } from "../wire/encodings.ts";
import { FieldReader, HEADER_BYTES, malformed } from "../wire/fields.ts";
import type { Rewriter } from "../wire/framing.ts";
import { copyRowMasker } from "./copy-masking.ts";
import type { Outcome, Reply } from "./replies.ts";
import { dataRowMasker } from "./row-masking.ts";
import type { SessionState } from "./session-state.ts";
import type { Judgement, Stored } from "./stored.ts";

type Statement = StatementDecision<PostgresStatement>;

/** The results of the statements that one Query, Execute or FunctionCall runs: counted, masked and audited. */
export class ResultReply implements Reply {
  readonly audit: RequestAudit;
  private readonly statements: readonly Statement[];
  readonly #judgedAt: number;
  group = -1;
  hasOtherText = false;
  /** Keeps `ReadyForQuery` back after a success, when more of the client's batch is to follow. */
  continues = false;
  onFinished: ((outcome: Outcome) => void) | undefined;
  maskRow: Rewriter | undefined;
  /** The portal whose Bind has no event but this one. */
  bound: Stored | undefined;
  #index = 0;
  #rowsSeen = 0;
  #maskCopied: ((row: Buffer) => Buffer) | undefined;
  /** For each statement that prepares or declares something, the function that confirms it. */
  #confirmations: (((succeeded: boolean) => void) | undefined)[] | undefined;

  /** Constructing it tells the session's state that the statements are on their way. */
  constructor(
    readonly endsWith: readonly number[],
    { decision: { statements }, audit, at }: Judgement,
    private readonly state: SessionState,
    private readonly session: Session,
  ) {
    this.statements = statements;
    this.audit = audit;
    this.#judgedAt = at;
    for (const [index, { analysis, pin }] of statements.entries()) {
      state.statementSent(analysis);
      const { stored, holdsCursor } = analysis;
      if (stored?.defines === undefined) continue;
      const definition = { text: stored.defines, pin, outlastsTransaction: holdsCursor };
      this.#confirmations ??= [];
      this.#confirmations[index] = state.registry(stored.kind).define(stored.name, definition, state.group);
    }
  }

  /** The commit at the end of a batch reports its errors after the last statement has completed. */
  get guard(): ErrorGuard | undefined {
    return (this.statements[this.#index] ?? this.statements.at(-1))?.guard;
  }

  /** Takes the current statement's `RowDescription`. */
  describe(message: Buffer): void {
    const { result, analysis } = this.#current();
    if (!result) return;
    const types = readColumnTypes(message);
    // A value that cannot be decoded for certain is redacted, since its hash would not match the one made elsewhere.
    const encoding = analysis.followsEncodingChange ? { ...this.state.encoding, isKnown: false } : this.state.encoding;
    this.maskRow = dataRowMasker(this.#noted(result(types.length)), types, {
      encoding,
      protector: this.session.protector,
    });
  }

  passesRow(size: number): boolean {
    this.audit.admitRow(size);
    if (this.#rowsSeen++ === 0) this.#assertUnchanged();
    return this.#current().result === undefined;
  }

  onMessage(message: Buffer): Buffer | undefined {
    switch (message[0]) {
      case Backend.DataRow:
      case Backend.CopyData:
        if (!this.#maskCopied || message[0] === Backend.DataRow)
          throw malformed("the upstream sent a row without describing it");
        return this.#maskCopied(message);
      case Backend.RowDescription:
        this.describe(message);
        break;
      case Backend.CopyOutResponse:
        this.#describeCopy(message);
        break;
      case Backend.FunctionCallResponse:
        this.audit.bytes += message.length;
        this.#complete(1);
        break;
      case Backend.CommandComplete:
        // After a suspension the tag counts only this Execute's rows too.
        this.#complete(readRowCount(message) ?? this.#rowsSeen);
        break;
      case Backend.PortalSuspended:
        this.#complete(this.#rowsSeen);
        break;
      case Backend.ReadyForQuery:
        if (this.continues && this.audit.error === undefined) return undefined;
    }
    return message;
  }

  onEnd(outcome: Outcome): void {
    for (const confirm of this.#confirmations?.slice(this.#index) ?? []) confirm?.(false);
    this.audit.rows += this.#rowsSeen;
    if (outcome === "abandoned") this.audit.error ??= "the session ended before the upstream had answered";
    const wasPlanned = this.bound !== undefined && !this.bound.wasSkipped;
    if (outcome === "skipped" && wasPlanned) this.audit.error ??= "it was planned, and then skipped after an error";
    // What the server skipped never ran.
    if (outcome === "skipped" && !wasPlanned) this.audit.discard();
    else this.audit.finish();
    this.onFinished?.(outcome);
  }

  #assertUnchanged(): void {
    const { pin, analysis, tracedAt = this.#judgedAt } = this.#current();
    const reason = pin.wasProtected && this.state.catalog.whyOutdated(analysis, tracedAt);
    if (reason) throw new CodedRefusal("denied", "40001", reason);
  }

  #current(): Statement {
    const statement = this.statements[this.#index];
    if (!statement) throw malformed("the upstream ran more statements than Gate read");
    return statement;
  }

  #complete(rows: number): void {
    const { analysis, guard } = this.#current();
    if (analysis.outlastsItself) this.state.transactionGuard = mergeGuards(this.state.transactionGuard, guard);
    this.#confirmations?.[this.#index]?.(true);
    this.state.statementCompleted(analysis);
    this.audit.rows += rows;
    this.#rowsSeen = 0;
    this.maskRow = this.#maskCopied = undefined;
    this.#index++;
  }

  #describeCopy(message: Buffer): void {
    const { result, analysis } = this.#current();
    if (!result) return;
    if (analysis.copy?.direction !== "out") throw malformed("the upstream began a COPY that Gate did not expect");
    const { format } = analysis.copy;
    const { encoding, catalog } = this.state;
    const named =
      format.kind !== "binary" && format.encoding !== undefined && encodingOf(format.encoding, catalog.serverEncoding);
    const masks = this.#noted(result(new FieldReader(message, HEADER_BYTES + 1).int16()));
    this.#maskCopied = copyRowMasker(masks, format, { encoding: named || encoding, protector: this.session.protector });
  }

  #noted(masks: readonly (ColumnMask | undefined)[]): readonly (ColumnMask | undefined)[] {
    this.session.watcher?.masking(masks);
    this.audit.noteMasked(masks.flatMap((mask) => mask?.columns ?? []));
    return masks;
  }
}

import { LIMIT, LIMITS } from "../../../limits.ts";
import { isApproved, tooLateToHold } from "../../../session/hold.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import { isSameMode } from "../../../sql/mysql/lexer.ts";
import type { Prepared } from "../../../sql/mysql/trace/trace.ts";
import { subjectOf } from "../../../sql/review-subject.ts";
import { StandInError } from "../errors.ts";
import { FieldReader, int } from "../wire/fields.ts";
import { type ColumnDefinition, Command, command, readError, Status } from "../wire/packets.ts";
import {
  assertNoAttributes,
  type Bindings,
  boundIn,
  keepLongData,
  keptLongData,
  noteLongData,
  noteTypes,
  withTypes,
} from "./bindings.ts";
import { awaitReview, type Decision, decodeText, encodeText, judge, type Pipeline } from "./judging.ts";
import type { Response } from "./response.ts";
import { Results } from "./results.ts";

/** MariaDB's clients send an Execute right behind its Prepare, with this for the id that they do not know yet. */
const LAST_PREPARED = 0xffff_ffff;

interface Statement extends Prepared, Bindings {
  text: string;
  sentText: string;
  /** Not the client's id, once it has been prepared again. */
  upstreamId: number;
  /** As it was last judged. */
  needsReview: boolean;
  /** Whether the upstream has been sent some for the next run. */
  hasLongData?: boolean;
  cursor?:
    | {
        columns: readonly ColumnDefinition[];
        decision: Decision;
        configuration: object;
        description: RequestAudit["description"];
      }
    | undefined;
}

/** The binary protocol's statements. Each is judged when it is prepared, and again whenever it runs. */
export class PreparedStatements {
  readonly #statements = new Map<number, Statement>();
  #last: number | undefined;

  constructor(private readonly pipeline: Pipeline) {}

  get #holding() {
    return this.pipeline.state.preparedText;
  }

  find(id: number): Statement | undefined {
    return this.#statements.get(id);
  }

  clear(): void {
    this.#statements.clear();
    this.#holding.bytes = 0;
  }

  async prepare(payload: Buffer, audit: RequestAudit): Promise<Response> {
    const { pipeline } = this;
    const { link, state } = pipeline;
    this.#last = undefined;
    const text = decodeText(pipeline, payload.subarray(1), audit);
    if (
      this.#statements.size >= LIMITS.preparedStatements ||
      this.#holding.bytes + text.length > LIMITS.preparedBytes
    ) {
      throw new Refusal(
        "limit",
        `this session has too many prepared statements, whose limit is ${LIMIT.preparedStatements}, or ${LIMIT.preparedBytes}: close some`,
      );
    }
    this.#holding.assertRoomFor(text.length);
    const { sentText, reviewReason } = await judge(pipeline, text, audit);
    return link.exchange(
      sentText === text ? payload : command(Command.Prepare, encodeText(pipeline, sentText)),
      "prepared",
      {
        onPrepared: (id, parameterCount) => {
          this.#statements.set(id, {
            text,
            sentText,
            upstreamId: id,
            parameterCount,
            needsReview: reviewReason !== undefined,
            database: state.database,
            mode: state.mode,
          });
          [this.#last, this.#holding.bytes] = [id, this.#holding.bytes + text.length];
        },
        onError(error) {
          const { code, message } = readError(error, state.resultEncoding.decode);
          audit.error = `${code}: ${message}`;
          audit.finish();
          return error;
        },
      },
    );
  }

  async execute(payload: Buffer, audit: RequestAudit): Promise<Response> {
    const { pipeline } = this;
    const { link, state, session } = pipeline;
    const statement = this.#require(payload);
    statement.cursor = undefined;
    try {
      assertNoAttributes(statement, payload);
      noteTypes(statement, payload);
      const longData = keptLongData(statement);
      let decision = await judge(pipeline, statement.text, audit, state.asOf(statement));
      statement.needsReview = decision.reviewReason !== undefined;
      if (statement.needsReview) decision = await this.#review(statement, decision, payload, audit);
      if (decision.sentText !== statement.sentText) await this.#prepareAgain(statement, decision.sentText);
      audit.chargeSql(decision.statements);
      for (const packet of longData) await link.post(addressed(packet, statement));
      const sent = withTypes(statement, addressed(payload, statement));
      const results = new Results(decision.statements, true, audit, state, session, link.sendFile);
      statement.needsTypes = false;
      let response: Response;
      try {
        response = await link.exchange(sent, payload[5] ? "cursor" : "results", results);
      } finally {
        results.finish();
      }
      const hasCursor = payload[5] && (response.status ?? 0) & Status.CursorExists;
      if (hasCursor)
        statement.cursor = {
          columns: results.columns,
          decision,
          configuration: session.configuration,
          description: audit.description,
        };
      return response;
    } catch (error) {
      // What was sent ahead for this run must not become part of the next.
      if (error instanceof Refusal && statement.hasLongData) {
        await link.exchange(command(Command.ResetStatement, int(4, statement.upstreamId)), "single", {
          isHidden: true,
        });
      }
      throw error;
    } finally {
      statement.hasLongData = false;
      statement.kept = undefined;
      statement.longPositions = undefined;
    }
  }

  #review(statement: Statement, decision: Decision, payload: Buffer, audit: RequestAudit): Promise<Decision> {
    const { pipeline } = this;
    const { state } = pipeline;
    // The reviewer could not be shown what has gone ahead.
    if (statement.hasLongData) throw tooLateToHold();
    const judgeAgain = () => judge(pipeline, statement.text, audit, state.asOf(statement));
    return awaitReview(
      pipeline,
      decision,
      audit,
      judgeAgain,
      boundIn(payload, statement, statement.mode, state.encoding),
    );
  }

  async fetch(payload: Buffer, audit: RequestAudit): Promise<Response> {
    const { pipeline } = this;
    const { link, state, session } = pipeline;
    const statement = this.#require(payload);
    const { cursor } = statement;
    if (!cursor) throw new StandInError(1421, "The statement has no open cursor");
    audit.description = cursor.description;
    audit.approval = cursor.decision.approval?.note;
    if (cursor.configuration !== session.configuration) {
      const decision = await judge(pipeline, statement.text, audit, state.asOf(statement));
      if (decision.sentText !== statement.sentText)
        throw new Refusal("denied", "the row filters of this cursor have changed: open it again");
      const { approval } = cursor.decision;
      const subject = subjectOf(decision, state);
      if (subject && !isApproved(subject, approval, audit)) throw tooLateToHold();
      Object.assign(cursor, {
        decision: { ...decision, approval },
        configuration: session.configuration,
        description: audit.description,
      });
    }
    audit.beginSql(cursor.decision.statements);
    const results = new Results(cursor.decision.statements, true, audit, state, session, link.sendFile);
    results.onColumns(cursor.columns);
    return link.exchange(addressed(payload, statement), "rows", results).finally(() => results.finish());
  }

  reset(payload: Buffer): Promise<Response> {
    const statement = Object.assign(this.#require(payload), {
      cursor: undefined,
      hasLongData: false,
      kept: undefined,
      longPositions: undefined,
    });
    return this.pipeline.link.exchange(addressed(payload, statement), "single", {});
  }

  /** Long data and Close have no answer, not even to an unknown id. */
  async post(payload: Buffer): Promise<void> {
    const id = this.#idOf(payload);
    const statement = this.#statements.get(id);
    if (!statement) return;
    if (payload[0] === Command.SendLongData) noteLongData(statement, payload);
    if (payload[0] === Command.SendLongData && statement.needsReview) {
      keepLongData(statement, payload, this.#statements.values());
      return;
    }
    if (payload[0] === Command.SendLongData) statement.hasLongData = true;
    else if (this.#statements.delete(id)) this.#holding.bytes -= statement.text.length;
    await this.pipeline.link.post(addressed(payload, statement));
  }

  #idOf(payload: Buffer): number {
    const id = new FieldReader(payload, 1).int(4);
    return id === LAST_PREPARED ? (this.#last ?? id) : id;
  }

  #require(payload: Buffer): Statement {
    const statement = this.#statements.get(this.#idOf(payload));
    if (statement) return statement;
    throw new StandInError(1243, `Unknown prepared statement handler (${this.#idOf(payload)})`);
  }

  /** A policy's rewrite or filter has changed since the upstream was given the text. */
  async #prepareAgain(statement: Statement, sentText: string): Promise<void> {
    const { pipeline } = this;
    const { link, state } = pipeline;
    const refusal = new Refusal(
      "denied",
      "a policy has changed this statement since it was prepared: prepare it again",
    );
    const isSameSetting = state.database === statement.database && isSameMode(state.mode, statement.mode);
    if (statement.hasLongData || !isSameSetting) throw refusal;
    let prepared: [id: number, parameterCount: number] | undefined;
    await link.exchange(command(Command.Prepare, encodeText(pipeline, sentText)), "prepared", {
      isHidden: true,
      onPrepared: (...given) => {
        prepared = given;
      },
      onError: () => undefined,
    });
    if (!prepared) throw refusal;
    const [upstreamId, parameterCount] = prepared;
    const fits = parameterCount === statement.parameterCount;
    await link.post(command(Command.CloseStatement, int(4, fits ? statement.upstreamId : upstreamId)));
    if (!fits) throw refusal;
    Object.assign(statement, { upstreamId, sentText, needsTypes: true });
  }
}

/** The payload, changed in place to carry the upstream's id for the statement. */
function addressed(payload: Buffer, { upstreamId }: Statement): Buffer {
  payload.writeUInt32LE(upstreamId, 1);
  return payload;
}

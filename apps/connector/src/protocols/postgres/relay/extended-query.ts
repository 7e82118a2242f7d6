import { isApproved, tooLateToHold } from "../../../session/hold.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import { assertPinHolds, pinHolds } from "../../../sql/judge-sql.ts";
import { quoteIdentifier } from "../../../sql/postgres/quoting.ts";
import { subjectOf } from "../../../sql/review-subject.ts";
import { CodedRefusal } from "../errors.ts";
import { Backend, type ErrorFields } from "../wire/backend.ts";
import { HEADER_BYTES } from "../wire/fields.ts";
import {
  close,
  describe,
  parse,
  readBind,
  readExecute,
  readParse,
  readTarget,
  rebind,
  Target,
} from "../wire/frontend.ts";
import { decodeName, decodeText, encodeText, isFresh, judge, resultReply } from "./judging.ts";
import type { Pipeline } from "./pipeline.ts";
import { ENDS, type Outcome, type Reply } from "./replies.ts";
import type { Attempt } from "./requests.ts";
import { assertReviewed, boundIn } from "./review.ts";
import type { Judgement, Source, Stored } from "./stored.ts";

/** How many bound portals may wait for a Sync to be audited. */
const MAX_UNEXECUTED = 100;

/**
 * The extended query protocol. A statement is judged when it is parsed, and again whenever it is bound or executed
 * after anything has changed. Its audit event is written when it has run, failed or been refused.
 * A review holds the Bind: that is one execution with its values, and planning it may already call functions.
 */
export class ExtendedQuery {
  /** Binding plans the statement, which may call functions. So that is audited even if no Execute follows. */
  readonly #unexecuted = new Set<Stored>();

  #lastExecuted: RequestAudit | undefined;

  constructor(private readonly pipeline: Pipeline) {}

  parse(message: Buffer, attempt: Attempt): void {
    const { pipeline } = this;
    const fields = readParse(message);
    attempt.statementName = fields.name;
    const name = decodeName(pipeline, fields.name);
    const written = decodeText(pipeline, fields.text);
    pipeline.state.prepared.assertRoomFor(name, written);
    pipeline.tenant?.statements.assertFree(pipeline, name);
    const judgement = judge(pipeline, written, attempt.audit);
    const { sentText } = judgement.decision;
    // Copied, so that a statement does not keep the whole chunk that it came in.
    const source = {
      name: Buffer.from(fields.name),
      written,
      sentText,
      parameterTypes: Buffer.from(fields.parameterTypes),
    };
    const sent =
      sentText === written ? message : parse(source.name, encodeText(pipeline, sentText), source.parameterTypes);
    this.#sendParse(name, sent, source, judgement, false);
  }

  bind(message: Buffer, attempt: Attempt): void {
    const { pipeline } = this;
    const { state } = pipeline;
    const names = readBind(message);
    const portalName = decodeName(pipeline, names.portal);
    state.cursors.assertRoomFor(portalName, "");
    const { statement, judgement } = this.#current(decodeName(pipeline, names.statement), attempt, message);
    statement.judgement = undefined;
    this.#assertOwnSequences(judgement, attempt);
    judgement.audit.beginSql(judgement.decision.statements);

    // Not spread from the statement: in Node 20 each such copy that gains a field gets a hidden class of its own.
    const portal: Stored = {
      text: statement.text,
      pin: judgement.decision.statements[0]?.pin,
      parse: statement.parse,
      judgement,
      approval: attempt.hold?.approval,
      wasExecuted: false,
      wasSkipped: false,
      isPortal: true,
    };
    const confirm = state.cursors.define(portalName, portal, state.group);
    const auditEarlier = this.#unexecuted.size >= MAX_UNEXECUTED ? this.#takeUnexecuted() : undefined;
    this.#unexecuted.add(portal);
    pipeline.hasUnsyncedWork = true;
    pipeline.tenant?.footprint.notePlanned(judgement.decision.statements);
    const reply = this.#reply(ENDS.bind, judgement, statement, (outcome) => {
      confirm(outcome === "succeeded");
      portal.wasSkipped = outcome === "skipped";
      if (portal.wasSkipped) judgement.audit.discard();
      auditEarlier?.();
    });
    this.#sendAbout(statement, message, (copyName) => rebind(message, copyName), reply);
  }

  describe(message: Buffer, attempt: Attempt): void {
    const { target, name } = readTarget(message);
    // Describing a statement makes the server resolve its names again, just as binding it does.
    const current = target === Target.Statement ? this.#current(decodeName(this.pipeline, name), attempt) : undefined;
    this.#sendAbout(current?.statement, message, (copyName) => describe(target, copyName), { endsWith: ENDS.describe });
  }

  execute(message: Buffer, attempt: Attempt): void {
    const { pipeline } = this;
    const nameBytes = readExecute(message);
    const name = decodeName(pipeline, nameBytes);
    const portal = pipeline.state.cursors.get(name, pipeline.state.group);
    // A cursor that SQL or a function opened is read as FETCH would read it.
    const written =
      portal?.parse?.written ?? (portal?.isPortal ? portal.text : `FETCH ALL FROM ${quoteIdentifier(name || " ")}`);
    const judgement = isFresh(pipeline, portal?.judgement)
      ? portal.judgement
      : this.#judgePortal(name, portal, written, attempt.audit);
    if (!portal?.isPortal) assertReviewed(pipeline, judgement, attempt);
    const coversBind = portal !== undefined && this.#unexecuted.delete(portal);
    // The new judgement's event takes the place of the Bind's.
    if (portal?.judgement !== judgement) portal?.judgement?.audit.discard();
    if (portal) portal.judgement = undefined;

    // A refusal from here on belongs in the event that has the statement's text.
    attempt.audit = judgement.audit;
    const reply = resultReply(pipeline, ENDS.execute, judgement, written, portal?.wasExecuted);
    if (portal?.isPortal) portal.wasExecuted = true;
    if (coversBind) reply.bound = portal;
    if (judgement.decision.statements[0]?.result) {
      // Masking needs the columns' types, and a client that has seen them before does not ask again.
      const onMessage = (description: Buffer) =>
        void (description[0] === Backend.RowDescription && reply.describe(description));
      pipeline.send(describe(Target.Portal, nameBytes), {
        endsWith: ENDS.describe,
        hidden: true,
        audit: judgement.audit,
        onMessage,
      });
    }
    pipeline.hasUnsyncedWork = judgement.decision.statements[0]?.analysis.phase !== "end";
    this.#lastExecuted = judgement.audit;
    pipeline.send(message, reply);
    if (pipeline.awaitsCopy) pipeline.flush();
  }

  close(message: Buffer): void {
    const { pipeline } = this;
    const { target, name: bytes } = readTarget(message);
    const name = decodeName(pipeline, bytes);
    if (target === Target.Statement) pipeline.tenant?.statements.closing(name);
    const registry = target === Target.Statement ? pipeline.state.prepared : pipeline.state.cursors;
    pipeline.send(message, {
      endsWith: ENDS.close,
      onEnd: (outcome) => outcome === "succeeded" && registry.forget(name),
    });
  }

  /** What the reply to a Sync must do for the audit log. */
  groupEnds(): Pick<Reply, "onEnd" | "onError"> {
    const [executed, onEnd] = [this.#lastExecuted, this.#takeUnexecuted()];
    this.#lastExecuted = undefined;
    // The Sync commits, and that may fail after the statement's own event has been written.
    const onError = (fields: ErrorFields) => {
      const audit = this.pipeline.session.request();
      if (executed) audit.description = executed.description;
      audit.error = `${fields.C}: the commit failed: ${fields.M}`;
      audit.finish();
      return fields;
    };
    return onEnd ? { onEnd, onError } : { onError };
  }

  /** Returns the function that audits what was bound and not executed so far, once the upstream has answered it. */
  #takeUnexecuted(): (() => void) | undefined {
    if (this.#unexecuted.size === 0) return undefined;
    const bound = [...this.#unexecuted].map((portal) => ({ portal, audit: portal.judgement?.audit }));
    for (const { portal } of bound) portal.judgement = undefined;
    this.#unexecuted.clear();
    return () => {
      for (const { portal, audit } of bound) if (!portal.wasSkipped) audit?.finish();
    };
  }

  /** A prepared statement, judged as of now, and prepared again if the upstream's copy no longer fits. */
  #current(name: string, attempt: Attempt, bind?: Buffer): { statement: Stored; judgement: Judgement } {
    const { pipeline } = this;
    const statement = pipeline.state.prepared.get(name, pipeline.state.group);
    if (!statement) {
      const subject = name === "" ? "unnamed prepared statement" : `prepared statement "${name}"`;
      throw new CodedRefusal("denied", "26000", `${subject} does not exist`);
    }
    const { parse: source, pin } = statement;
    // Behind a pooler, the unnamed statement after a Sync may be another client's.
    const isInPlace = name === "" ? statement.syncs === pipeline.state.syncs : !statement.isPutOff;
    const known = statement.judgement;
    if (isInPlace && isFresh(pipeline, known) && known.decision.reviewReason === undefined)
      return this.#onConnection(statement, known);

    const judgement = judge(pipeline, source?.written ?? statement.text, attempt.audit);
    const { sentText, judgedText, statements } = judgement.decision;
    const now = statements[0]?.pin;
    if (!source) {
      if (judgedText !== statement.text)
        throw new Refusal("denied", `a policy now rewrites "${name}": prepare it again`);
      if (now) assertPinHolds(pin, now, { kind: "prepared", name });
    }
    if (bind) {
      const bound = () => boundIn(pipeline, bind, statement.resolvedTypes ?? source?.parameterTypes);
      assertReviewed(pipeline, judgement, attempt, bound);
    }
    if (!source || (isInPlace && sentText === source.sentText && (!pin || !now || pinHolds(pin, now))))
      return this.#onConnection(statement, judgement);
    const sent = parse(source.name, encodeText(pipeline, sentText), source.parameterTypes);
    pipeline.tenant?.statements.closing(name);
    // If the new text fails, the old record makes the next use try again.
    pipeline.send(close(Target.Statement, source.name), { endsWith: ENDS.close, hidden: true });
    return { statement: this.#sendParse(name, sent, { ...source, sentText }, judgement, true), judgement };
  }

  #assertOwnSequences({ decision, audit }: Judgement, attempt: Attempt): void {
    const { tenant } = this.pipeline;
    if (!tenant) return;
    // A refusal belongs in the event that has the statement's text.
    attempt.audit.description = audit.description;
    tenant.footprint.assertOwnSequences(decision.statements);
  }

  /** In a pool the message goes to the statement's copy. */
  #sendAbout(statement: Stored | undefined, message: Buffer, renamed: (name: Buffer) => Buffer, reply: Reply): void {
    const { pipeline } = this;
    if (statement?.original)
      reply.onError = (fields) => pipeline.tenant?.statements.failed(statement, fields, pipeline);
    pipeline.send(statement?.original ? renamed(statement.original.nameBytes) : message, reply);
  }

  #onConnection(statement: Stored, judgement: Judgement): { statement: Stored; judgement: Judgement } {
    // If this waits or refuses, the judgement and its audit event must not serve again.
    statement.judgement = undefined;
    this.pipeline.tenant?.statements.provide(this.pipeline, statement, judgement);
    statement.judgement = judgement;
    return { statement, judgement };
  }

  #sendParse(name: string, message: Buffer, source: Source, judgement: Judgement, hidden: boolean): Stored {
    const { state, tenant } = this.pipeline;
    const { judgedText, statements } = judgement.decision;
    const statement: Stored = {
      text: judgedText,
      pin: statements[0]?.pin,
      parse: source,
      judgement,
      syncs: state.syncs,
    };
    const confirm = state.prepared.define(name, statement, state.group);
    const reply = this.#reply(ENDS.parse, judgement, statement, (outcome) => confirm(outcome === "succeeded"));
    reply.hidden = hidden;
    if (tenant && name !== "") tenant.statements.parse(this.pipeline, statement, readParse(message), reply);
    else this.pipeline.send(message, reply);
    if (judgement.decision.reviewReason !== undefined)
      this.#expectReview(statement, statement.original?.nameBytes ?? source.name);
    return statement;
  }

  #expectReview(statement: Stored, name: Buffer): void {
    // An `EXECUTE` of this name that was judged before now means something that needs a review.
    this.pipeline.state.epoch++;
    const onMessage = (message: Buffer) => {
      if (message[0] === Backend.ParameterDescription)
        statement.resolvedTypes = Buffer.from(message.subarray(HEADER_BYTES));
      return undefined;
    };
    this.pipeline.send(describe(Target.Statement, name), { endsWith: ENDS.describe, hidden: true, onMessage });
  }

  /** A portal's plan is made, so all that can be done about a change is to refuse. */
  #judgePortal(name: string, portal: Stored | undefined, written: string, audit: RequestAudit): Judgement {
    const judgement = judge(this.pipeline, written, audit);
    const { judgedText, statements } = judgement.decision;
    if (!portal?.isPortal) return judgement;
    if (judgedText !== portal.text) throw new Refusal("denied", "a policy now rewrites this statement: run it again");
    if (statements[0]) assertPinHolds(portal.pin, statements[0].pin, { kind: "cursor", name });
    const subject = subjectOf(judgement.decision, this.pipeline.reader);
    if (subject && !isApproved(subject, portal.approval, audit)) throw tooLateToHold();
    return judgement;
  }

  #reply(
    endsWith: readonly number[],
    { audit, decision }: Judgement,
    { parse: source }: Stored,
    onEnd: (outcome: Outcome) => void,
  ): Reply {
    const hasOtherText = source !== undefined && source.sentText !== source.written;
    return { endsWith, audit, guard: decision.statements[0]?.guard, hasOtherText, onEnd };
  }
}

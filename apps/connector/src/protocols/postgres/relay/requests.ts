import type { Logger } from "@gate/shared/logger";
import { LIMITS } from "../../../limits.ts";
import { Hold, type Subject } from "../../../session/hold.ts";
import { asRefusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import { tooManyRounds } from "../../../sql/effort.ts";
import { CatalogMiss } from "../../../sql/postgres/catalog.ts";
import { parserRecovery } from "../../../sql/postgres/parser.ts";
import { SequencesInDoubt } from "../pool/footprint.ts";
import { NamesDue } from "../pool/statements.ts";
import type { Tenant } from "../pool/tenant.ts";
import { answerClose, describeUnsent, putOffParse } from "../pool/unsent.ts";
import { HEADER_BYTES, MalformedMessage, malformed } from "../wire/fields.ts";
import { Frontend, SYNC } from "../wire/frontend.ts";
import { Aside } from "./aside.ts";
import { ExtendedQuery } from "./extended-query.ts";
import { TextInDoubt } from "./judging.ts";
import { discardSequences, fetchCatalog, fetchTextSettings, type LookupFailure, setReadOnly } from "./lookups.ts";
import type { Pipeline } from "./pipeline.ts";
import { ENDS } from "./replies.ts";
import { NeedsReview } from "./review.ts";
import { functionCall, simpleQuery } from "./simple-query.ts";
import { Undecided } from "./stored.ts";

/** What lasts while one message is tried again and again, as the catalog is read for it. */
export interface Attempt {
  audit: RequestAudit;
  rounds: number;
  failure?: LookupFailure | undefined;
  /** Of a Parse. A refused one must replace the unnamed statement, as a failed one does. */
  statementName?: Buffer;
  /** What is left of a batch whose first statement went ahead. Null if that failed. */
  remainder?: string | null;
  hold?: Hold;
  /** How its wait for a review or a connection ended, unless well. */
  refusal?: unknown;
}

class ReadOnlyDue {}

/** What is thrown for something that a message lacks, and that can be obtained. */
const NEEDS = [CatalogMiss, TextInDoubt, Undecided, Aside, NamesDue, SequencesInDoubt];

/** Decides what becomes of each of the client's messages. Nothing reaches the upstream by any other way. */
export class Requests {
  readonly #extended: ExtendedQuery;
  #attempt: Attempt | undefined;
  #waitsFor: "lookup" | "review" | "judge" | "connection" | "drain" | undefined;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly logger: Logger,
    /** Asks for the held message to be offered again. Any reply from the upstream does that too. */
    private readonly wake: () => void,
    private readonly notify: (notice: string) => void,
  ) {
    this.#extended = new ExtendedQuery(pipeline);
  }

  get isBusy(): boolean {
    return this.#attempt !== undefined;
  }

  get awaitsReview(): boolean {
    return this.#waitsFor === "review";
  }

  get awaitsConnection(): boolean {
    return this.#waitsFor === "connection";
  }

  /** False if the message must wait, and be offered again. Throws what ends the session. */
  handle(message: Buffer): boolean {
    const { pipeline } = this;
    const { replies } = pipeline;
    const type = message[0] ?? 0;
    if (this.#waitsFor && (this.#waitsFor !== "drain" || !pipeline.isDrained)) return false;
    this.#waitsFor = undefined;
    if (replies.isCopyingIn) return this.#duringCopy(type, message);
    if (pipeline.awaitsCopy) return false;

    switch (type) {
      case Frontend.Sync:
        this.#sync(message);
        return this.#limitDepth();
      case Frontend.Flush:
        pipeline.send(message);
        return true;
      case Frontend.Terminate:
        if (!pipeline.tenant) pipeline.send(message);
        return true;
      // What a client still sends of a COPY that has failed is dropped, as at a server.
      case Frontend.CopyData:
      case Frontend.CopyDone:
      case Frontend.CopyFail:
        return true;
      default:
        return this.#judge(type, message) && this.#limitDepth();
    }
  }

  /** The session is over. */
  abandon(): void {
    this.#extended.groupEnds().onEnd?.("abandoned");
  }

  #sync(message: Buffer): void {
    this.pipeline.replies.isSkipping = false;
    this.pipeline.sendLast(message, { endsWith: ENDS.ready, isSync: true, ...this.#extended.groupEnds() });
  }

  #duringCopy(type: number, message: Buffer): boolean {
    // The server would ignore these two, unless the COPY failed first. Dropping them leaves no doubt.
    if (type === Frontend.Sync || type === Frontend.Flush) return true;
    const isEnd = type === Frontend.CopyDone || type === Frontend.CopyFail;
    if (!isEnd && type !== Frontend.CopyData && type !== Frontend.Terminate)
      throw malformed("another message came during COPY");
    this.pipeline.send(message);
    if (isEnd) {
      this.pipeline.replies.isCopyingIn = false;
      this.pipeline.flush();
    }
    return true;
  }

  #limitDepth(): true {
    if (this.pipeline.replies.length >= LIMITS.pipelineDepth) this.#awaitDrain();
    return true;
  }

  #awaitDrain(): void {
    this.#waitsFor = "drain";
    this.pipeline.flush();
  }

  #judge(type: number, message: Buffer): boolean {
    const { pipeline } = this;
    const asQuery = type === Frontend.Query || type === Frontend.FunctionCall;
    const { tenant } = pipeline;
    if (!this.#attempt) {
      if (tenant?.shouldGiveWay(pipeline)) {
        this.#awaitDrain();
        return false;
      }
      pipeline.state.catalog.beginRequest();
    }
    const attempt = this.#attempt ?? { audit: pipeline.session.request(), rounds: 0 };
    this.#attempt = attempt;
    try {
      // A server drops the unnamed statement before it reads the next, so after a failure there is none.
      if (type === Frontend.Parse && message[HEADER_BYTES] === 0 && !pipeline.replies.isSkipping)
        pipeline.state.prepared.drop("");
      if (attempt.refusal) throw attempt.refusal;
      if (attempt.failure) this.#lookupFailed(attempt.audit, attempt.failure, asQuery);
      else if (!pipeline.replies.isSkipping) {
        if (this.#awaitsParser()) return false;
        if (tenant && !tenant.socket && type === Frontend.Close) answerClose(pipeline, message);
        else if (!tenant || tenant.take(pipeline)) this.#dispatch(type, message, attempt);
        else if (!putOffParse(pipeline, message, (name) => tenant.knowsCopy(name)))
          return this.#awaitConnection(tenant, message, attempt);
      }
    } catch (error) {
      if (error instanceof MalformedMessage) throw error;
      if (attempt.rounds++ < LIMITS.catalogRounds && this.#obtain(error, attempt)) return false;
      const isMissing = NEEDS.some((need) => error instanceof need);
      const refusal = isMissing ? tooManyRounds() : asRefusal(error, this.logger);
      pipeline.refuse(refusal, attempt.audit, asQuery, attempt.statementName);
    }
    if (!asQuery) pipeline.isMidGroup = true;
    this.#attempt = undefined;
    pipeline.decoded = undefined;
    pipeline.asides = undefined;
    return true;
  }

  #dispatch(type: number, message: Buffer, attempt: Attempt): void {
    if (this.pipeline.state.readOnlySet === "due" && this.pipeline.isIdle) throw new ReadOnlyDue();
    switch (type) {
      case Frontend.Query:
        simpleQuery(this.pipeline, message, attempt);
        return;
      case Frontend.Parse:
        this.#extended.parse(message, attempt);
        return;
      case Frontend.Bind:
        this.#extended.bind(message, attempt);
        return;
      case Frontend.Describe:
        this.#extended.describe(message, attempt);
        return;
      case Frontend.Execute:
        this.#extended.execute(message, attempt);
        return;
      case Frontend.Close:
        this.#extended.close(message);
        return;
      case Frontend.FunctionCall:
        functionCall(this.pipeline, message, attempt);
        return;
      default:
        throw malformed(`its type is ${type}`);
    }
  }

  /** Sets about getting what a judgement lacked. False if `need` is no such thing. */
  #obtain(need: unknown, attempt: Attempt): boolean {
    const done = (failure?: LookupFailure) => {
      attempt.failure = failure;
      this.#waitsFor = undefined;
    };
    if (need instanceof NeedsReview) this.#review(need.subject, attempt);
    else if (need instanceof Aside) this.#judgeAside(need);
    else if (need instanceof Undecided) this.#awaitDrain();
    else if (need instanceof NamesDue) {
      this.#waitsFor = "lookup";
      need.prepare(done);
    } else if (need instanceof SequencesInDoubt) {
      this.#waitsFor = "lookup";
      discardSequences(this.pipeline, done, need.onDiscarded);
    } else if (need instanceof CatalogMiss || need instanceof TextInDoubt || need instanceof ReadOnlyDue) {
      this.#waitsFor = "lookup";
      if (need instanceof CatalogMiss) fetchCatalog(this.pipeline, need.lookups, done);
      else (need instanceof TextInDoubt ? fetchTextSettings : setReadOnly)(this.pipeline, done);
    } else return false;
    return true;
  }

  #awaitConnection(tenant: Tenant, message: Buffer, attempt: Attempt): false {
    const { pipeline } = this;
    this.#waitsFor = "connection";
    tenant.wait(pipeline, (refusal) => {
      if (refusal) describeUnsent(pipeline, message, attempt.audit);
      attempt.refusal = refusal;
      pipeline.state.catalog.beginRequest();
      this.#waitsFor = undefined;
      this.wake();
    });
    return false;
  }

  #judgeAside(aside: Aside): void {
    this.#waitsFor = "judge";
    void aside.judge().then(() => {
      this.#waitsFor = undefined;
      this.wake();
    });
  }

  /** What went before is answered first: after an error nobody need be asked, and a cancel request can mean only this. */
  #review(subject: Subject, attempt: Attempt): void {
    const { pipeline } = this;
    if (!attempt.hold || !pipeline.isDrained) {
      attempt.hold ??= new Hold(pipeline.session, attempt.audit);
      pipeline.settle();
      this.#waitsFor = "drain";
      if (!pipeline.isDrained) return;
    }
    this.#waitsFor = "review";
    const resume = (refusal?: unknown) => {
      Object.assign(attempt, { refusal, rounds: 0 });
      pipeline.state.catalog.beginRequest();
      pipeline.asides = undefined;
      this.#waitsFor = undefined;
      this.wake();
    };
    attempt.hold.ask(subject, this.notify).then(resume, resume);
  }

  #lookupFailed(audit: RequestAudit, { fields, isOwed }: LookupFailure, asQuery: boolean): void {
    audit.error = `${fields.C}: ${fields.M}`;
    audit.finish();
    if (isOwed) this.pipeline.fail(fields, asQuery);
    // The server now skips to a Sync, which the sender of a Query does not owe.
    else if (asQuery) this.#sync(SYNC);
  }

  #awaitsParser(): boolean {
    const recovery = parserRecovery();
    void recovery?.then(this.wake, this.wake);
    return recovery !== undefined;
  }
}

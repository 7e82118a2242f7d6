import type { Mask } from "@gate/shared/policy/results";
import { LIMITS } from "../../limits.ts";
import { tooLateToHold } from "../../session/hold.ts";
import { judgeRequest, protectionsFor, type RequestPart } from "../../session/judge.ts";
import { asRefusal, Refusal } from "../../session/refusal.ts";
import type { RequestAudit } from "../../session/request-audit.ts";
import { Verdicts } from "../../session/verdicts.ts";
import type { Call } from "./call.ts";
import { assertNotCrossSite } from "./request/credentials.ts";
import type { HttpRequest } from "./request/http-request.ts";
import { describe } from "./request/secrets.ts";

/** These answers stand in for a 200, so what policies say of a 200 holds for them too. */
const STAND_INS = new Set([101, 206, 304, 416]);

/** What the pipeline says about one request. Constructing it runs `pre_request`, and throws a refusal on a block. */
export class Judgement {
  /** The request to send. */
  request: HttpRequest;
  wasApproved = false;
  readonly audit: RequestAudit;
  readonly #original: HttpRequest;
  readonly #verdicts = new Verdicts();
  #configuration: object | undefined;

  constructor(private readonly call: Call) {
    const { exchange, head, habit, presented, session, context } = call;
    const verdicts = this.#verdicts;
    const audit = session.request();
    exchange.audit = audit;
    this.audit = audit;
    const { text, secrets } = habit.described(head);
    audit.description = { text, secrets, verdicts, rewritten: undefined, precedent: undefined };
    const allowsEncodedSlashes = context.settings.allow_encoded_slashes.includes(session.resource.name);
    this.#original = habit.request(head, presented.token, allowsEncodedSlashes);
    // A search of the audit log for a path finds it however the caller spelt it.
    const { sent } = this.#original.contents.path;
    if (sent !== head.path) audit.description = { ...describe(head.method, sent + head.search), verdicts };
    assertNotCrossSite(head, presented);

    this.request = this.#original;
    this.renew();
    exchange.beforeEvent = (status) => {
      if (audit.description.text.length <= LIMITS.auditTextLength)
        audit.description.precedent = habit.precedentFor(this.#original, status, verdicts.list);
    };
  }

  get reviewReason(): string | undefined {
    return this.#verdicts.reviewReason;
  }

  /** Runs `pre_request` under the configuration now in force. */
  renew(): void {
    const { audit } = this;
    const { session, head } = this.call;
    this.#configuration = session.configuration;
    this.request = judgeRequest(session, this.#original, this.#verdicts);
    audit.description.rewritten = undefined;
    if (this.request === this.#original) return;
    const { text, secrets } = describe(head.method, this.request.target);
    const names = [...new Set(this.request.rewrittenHeaders)].join(", ");
    audit.description.rewritten = names ? `${text} [headers: ${names}]` : text;
    audit.description.secrets = [...audit.description.secrets, ...secrets];
  }

  /** The `post_request` stage. A mask on the path that the caller asked for survives a rewrite. */
  masksFor(status: number, verdicts = this.#verdicts): readonly Mask[] {
    const statuses = STAND_INS.has(status) ? [200, status] : [status];
    const parts: RequestPart[] = [];
    for (const request of this.request === this.#original ? [this.request] : [this.#original, this.request]) {
      for (const one of statuses) parts.push(...request.answeredWith(one));
    }
    return protectionsFor(this.call.session, parts, verdicts).masks;
  }

  /** Asks ahead of time what policies would say of a 200. Their verdict on the real answer is the one audited. */
  expectsMasks(): boolean {
    try {
      return this.masksFor(200, new Verdicts()).length > 0;
    } catch (error) {
      if (error instanceof Refusal) return true;
      throw error;
    }
  }

  /**
   * A stream may outlive the policies that let it begin. After a change it is judged again before more of it passes,
   * and ends if it is now blocked or needs a mask beyond `applied`. Without `applied`, its type takes no masks.
   */
  keepCurrent(status: number, applied: readonly Mask[] | undefined): void {
    const { exchange, session, context } = this.call;
    const isApplied = (mask: Mask) =>
      !applied || applied.some(({ column, strategy }) => column === mask.column && strategy === mask.strategy);
    exchange.beforeProgress = () => {
      if (session.configuration === this.#configuration) return;
      this.#configuration = session.configuration;
      try {
        judgeRequest(session, this.#original, this.#verdicts);
        if (this.reviewReason !== undefined && !this.wasApproved) throw tooLateToHold();
        if (this.masksFor(status).every(isApplied)) return;
        throw new Refusal("denied", "a new mask applies to this response: ask for it again");
      } catch (error) {
        exchange.fail(asRefusal(error, context.logger));
      }
    };
  }
}

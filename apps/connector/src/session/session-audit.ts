import { randomUUID } from "node:crypto";
import type { AuditRecord } from "@gate/shared/audit/segment";
import { TOKEN_PREFIXES } from "@gate/shared/crypto/tokens";
import { withEndpoint } from "@gate/shared/endpoints/audit-reason";
import { encodeParts } from "@gate/shared/policy/recorded";
import type { AuditEvent, Decision, RunningRequest } from "../audit/event.ts";
import { LIMITS } from "../limits.ts";
import type { RequestCount } from "../request-counts.ts";
import type { Services } from "./gateway.ts";
import type { RequestPart } from "./judge.ts";
import { Unauditable } from "./refusal.ts";
import { HIDDEN_SECRET } from "./request-audit.ts";
import { Verdicts } from "./verdicts.ts";

const NAME_LENGTH = 256;
const NOTE_LENGTH = 2048;

const TOKEN = new RegExp(`(?:${Object.values(TOKEN_PREFIXES).join("|")})[\\w-]+`, "g");

type Subject = Pick<AuditEvent, "identity" | "resource" | "protocol" | "client_ip">;
export type EventDetails = Omit<AuditEvent, keyof Subject | "id" | "time" | "session_id"> & {
  /** Follows a request that is too long to keep whole. */
  summary?: string | undefined;
};

/** Writes the events of one login and of the session that it becomes, and counts them. */
export class SessionAudit {
  readonly sessionId = randomUUID();
  readonly verdicts = new Verdicts();
  /** Set by a protocol whose login is itself a request, for the event of a refusal. */
  attempted: Pick<AuditEvent, "request" | "status"> | undefined;
  /** The session's part of policies' input, as JSON, once it is known. */
  input: string | undefined;
  /** The named endpoint whose SQL alone the session runs. Every event's reason names it. */
  endpoint: string | undefined;
  startedAt = 0;
  readonly #subject: Subject;
  #fields: { input: string | undefined; json: string } | undefined;
  #count: RequestCount | undefined;
  #rows = 0;
  #bytes = 0;

  constructor(
    private readonly services: Services,
    subject: Subject,
  ) {
    this.#subject = { ...subject, identity: clip(withoutTokens(subject.identity), NAME_LENGTH) };
  }

  loginRefused(reason: string): void {
    this.services.metrics.logins.inc({ protocol: this.#subject.protocol, outcome: "refused" });
    const policies = this.verdicts.list;
    this.#record({
      kind: "auth",
      decision: "block",
      reason: withoutTokens(reason),
      policies,
      session_input: this.input,
      ...this.attempted,
    });
  }

  started(): void {
    this.startedAt = Date.now();
    this.services.metrics.logins.inc({ protocol: this.#subject.protocol, outcome: "opened" });
    this.#record({ kind: "session.start", decision: "allow", policies: this.verdicts.list, session_input: this.input });
  }

  /** `reason` says why, if Gate or the upstream ended it. */
  ended(reason: string | undefined): void {
    const totals = { rows: this.#rows, bytes: this.#bytes, duration_ms: Date.now() - this.startedAt };
    this.#record({ kind: "session.end", decision: "allow", reason, ...totals });
  }

  get hasRoom(): boolean {
    return this.services.audit.whyFull() === undefined;
  }

  /** Nothing is done that could not be audited. */
  assertRoom(): void {
    const reason = this.services.audit.whyFull();
    if (reason) throw new Unauditable(reason);
  }

  /** Throws a refusal unless the request's event is safe enough for it to be sent. */
  requestBegan(request: RunningRequest, mayWrite: boolean): void {
    if (!this.services.audit.begin(request, mayWrite)) throw new Unauditable(this.services.audit.whyFull() ?? "");
  }

  requestEnded(request: RunningRequest): void {
    this.services.audit.end(request);
  }

  /** Without `record`, the request is only counted. */
  requestFinished(decision: Decision, durationMs: number, record: AuditRecord | undefined): void {
    this.#count ??= this.services.metrics.requestsOf(this.#subject.protocol, this.#subject.resource);
    this.#count.add(decision, durationMs);
    if (!record) return;
    this.#rows += record.rows;
    this.#bytes += record.bytes;
    this.services.audit.record(record);
  }

  recordOf(details: EventDetails, id: string, time: number, judged?: ReadonlySet<RequestPart>): AuditRecord {
    const {
      request: whole = "",
      rows = 0,
      bytes = 0,
      duration_ms: durationMs = 0,
      session_input,
      summary,
      ...outcome
    } = details;
    const request = clip(whole, LIMITS.auditTextLength, summary === undefined ? "" : `\n[${summary}]`);
    if (judged?.size) outcome.request_input = inputOf(judged, request, request !== whole);
    outcome.rewritten &&= clip(outcome.rewritten, LIMITS.auditTextLength);
    outcome.reason &&= clip(outcome.reason, NOTE_LENGTH);
    if (this.endpoint) outcome.reason = withEndpoint(this.endpoint, outcome.reason);
    outcome.error &&= clip(outcome.error, NOTE_LENGTH);
    outcome.policies &&= outcome.policies.map((verdict) =>
      verdict.reason ? { ...verdict, reason: clip(verdict.reason, NOTE_LENGTH) } : verdict,
    );
    const session = this.fieldsWith(session_input);
    return { id, time, session, outcome: JSON.stringify(outcome), request, rows, bytes, durationMs };
  }

  /** The fields that all of this session's events share, while policies see `input` of it. */
  fieldsWith(input: string | undefined): string {
    if (!this.#fields || this.#fields.input !== input) {
      this.#fields = {
        input,
        json: JSON.stringify({ session_id: this.sessionId, ...this.#subject, session_input: input }),
      };
    }
    return this.#fields.json;
  }

  #record(details: EventDetails): void {
    this.services.audit.record(this.recordOf(details, randomUUID(), Date.now()));
  }
}

/** What policies saw of a request, as a backtest needs it. */
export function inputOf(judged: ReadonlySet<RequestPart>, request: string, isClipped: boolean): string | undefined {
  const parts = [...judged].map(({ facts, withoutSecrets, postOnly }) => ({
    facts: withoutSecrets?.() ?? facts,
    postOnly,
  }));
  const json = encodeParts(parts, request, isClipped);
  return json && withoutTokens(json);
}

/** Keeps both ends of a long text. `suffix` comes apart, since joining it on would copy all of the text. */
function clip(text: string, length: number, suffix = ""): string {
  if (text.length <= length) return text.toWellFormed();
  const half = length / 2;
  const end = (text.slice(-half) + suffix).slice(-half);
  return `${text.slice(0, half)} [… ${text.length + suffix.length - length} characters left out …] ${end}`.toWellFormed();
}

/** People paste their token where the user name goes. */
export function withoutTokens(text: string): string {
  return text.replace(TOKEN, HIDDEN_SECRET);
}

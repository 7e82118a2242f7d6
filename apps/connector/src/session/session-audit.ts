import { randomUUID } from "node:crypto";
import { TOKEN_PREFIXES } from "@gate/shared/crypto/tokens";
import { encodeParts } from "@gate/shared/policy/recorded";
import type { AuditEvent } from "../audit/event.ts";
import { LIMITS } from "../limits.ts";
import type { Services } from "./gateway.ts";
import type { RequestPart } from "./judge.ts";
import { HIDDEN_SECRET } from "./request-audit.ts";
import { Verdicts } from "./verdicts.ts";

const NAME_LENGTH = 256;
const NOTE_LENGTH = 2048;

const TOKEN = new RegExp(`(?:${Object.values(TOKEN_PREFIXES).join("|")})[\\w-]+`, "g");

type Subject = Pick<AuditEvent, "identity" | "resource" | "protocol" | "client_ip">;
export type EventDetails = Omit<AuditEvent, keyof Subject | "id" | "time" | "session_id">;

/** Writes the events of one login and of the session that it becomes, and counts them. */
export class SessionAudit {
  readonly sessionId = randomUUID();
  readonly verdicts = new Verdicts();
  /** Set by a protocol whose login is itself a request, for the event of a refusal. */
  attempted: Pick<AuditEvent, "request" | "status"> | undefined;
  /** The session's part of policies' input, as JSON, once it is known. */
  input: string | undefined;
  startedAt = 0;
  readonly #subject: Subject;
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

  requestFinished(details: EventDetails, startedAt: number, judged: ReadonlySet<RequestPart>): void {
    const { protocol, resource } = this.#subject;
    this.#rows += details.rows ?? 0;
    this.#bytes += details.bytes ?? 0;
    this.services.metrics.requests.inc({ protocol, resource, decision: details.decision });
    this.services.metrics.requestSeconds.observe({ protocol }, (details.duration_ms ?? 0) / 1000);
    this.#record(details, startedAt, judged);
  }

  #record(details: EventDetails, time = Date.now(), judged?: ReadonlySet<RequestPart>): void {
    const event: AuditEvent = {
      id: randomUUID(),
      time: new Date(time).toISOString(),
      session_id: this.sessionId,
      ...this.#subject,
      ...details,
    };
    event.request &&= clip(event.request, LIMITS.auditTextLength);
    if (judged?.size) event.request_input = recordOf(judged, event.request ?? "", event.request !== details.request);
    event.rewritten &&= clip(event.rewritten, LIMITS.auditTextLength);
    event.reason &&= clip(event.reason, NOTE_LENGTH);
    event.error &&= clip(event.error, NOTE_LENGTH);
    event.policies &&= event.policies.map((verdict) =>
      verdict.reason ? { ...verdict, reason: clip(verdict.reason, NOTE_LENGTH) } : verdict,
    );
    this.services.audit.record(event);
  }
}

function recordOf(judged: ReadonlySet<RequestPart>, request: string, isClipped: boolean): string | undefined {
  const parts = [...judged].map(({ facts, withoutSecrets, postOnly }) => ({
    facts: withoutSecrets?.() ?? facts,
    postOnly,
  }));
  const json = encodeParts(parts, request, isClipped);
  return json && withoutTokens(json);
}

/** Keeps both ends of a long text, where its subject and its summary are. */
function clip(text: string, length: number): string {
  if (text.length <= length) return text.toWellFormed();
  const half = length / 2;
  return `${text.slice(0, half)} [… ${text.length - length} characters left out …] ${text.slice(-half)}`.toWellFormed();
}

/** People paste their token where the user name goes. */
export function withoutTokens(text: string): string {
  return text.replace(TOKEN, HIDDEN_SECRET);
}

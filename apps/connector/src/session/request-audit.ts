import { LIMITS } from "../limits.ts";
import type { Refusal } from "./refusal.ts";
import type { EventDetails, SessionAudit } from "./session-audit.ts";
import { Verdicts } from "./verdicts.ts";

/** What is known of a request once it has been judged. */
export interface RequestDescription {
  /** The request as the client sent it, less its secrets. */
  text: string;
  /** What the upstream is sent instead, after a policy's rewrite. */
  rewritten?: string | undefined;
  /** Were cut from the text. A policy's reason or the upstream's error may quote them. */
  secrets: readonly string[];
  verdicts: Verdicts;
  /** What it does, in brief. Added to a text that is too long to keep whole, so that padding hides nothing. */
  summary?: () => string;
}

export const HIDDEN_SECRET = "[REDACTED]";

const WITHHELD_NOTE = "[withheld, since it may quote a password]";
const MAX_SECRETS = 100;
const MIN_CUT_LENGTH = 6;

const UNREAD: RequestDescription = { text: "", secrets: [], verdicts: new Verdicts() };

/** One request's audit event, filled in as its reply passes and written once. */
export class RequestAudit {
  description = UNREAD;
  rows = 0;
  bytes = 0;
  status: number | undefined;
  error: string | undefined;
  #masked: Set<string> | undefined;
  readonly #startedAt = Date.now();
  readonly #clock = performance.now();
  #written = false;

  readonly #sessionInput: string | undefined;

  constructor(private readonly session: SessionAudit) {
    this.#sessionInput = session.input;
  }

  noteMasked(columns: Iterable<string>): void {
    this.#masked ??= new Set();
    for (const column of columns) this.#masked.add(column);
  }

  refuse(refusal: Refusal): void {
    this.#write("block", refusal.message);
  }

  finish(): void {
    this.#write(this.description.rewritten === undefined ? "allow" : "rewrite", undefined);
  }

  #write(decision: EventDetails["decision"], reason: string | undefined): void {
    if (this.#written) return;
    this.#written = true;
    const { text, rewritten, secrets, verdicts, summary } = this.description;
    const hide = (note: string | undefined) => note && withoutSecrets(note, secrets);
    const details: EventDetails = {
      kind: "request",
      request: summary && text.length > LIMITS.auditTextLength ? `${text}\n[${summary()}]` : text,
      rewritten,
      decision,
      reason: hide(reason),
      policies: secrets.length > 0 ? verdicts.list.map((one) => ({ ...one, reason: hide(one.reason) })) : verdicts.list,
      masked: this.#masked ? [...this.#masked] : [],
      status: this.status,
      rows: this.rows,
      bytes: this.bytes,
      duration_ms: Math.round((performance.now() - this.#clock) * 1000) / 1000,
      error: hide(this.error),
      session_input: this.#sessionInput,
    };
    this.session.requestFinished(details, this.#startedAt, verdicts.judged);
  }
}

/** A short secret could be told from the gaps that it leaves, so then the whole note goes. */
function withoutSecrets(note: string, secrets: readonly string[]): string {
  if (secrets.length > MAX_SECRETS) return WITHHELD_NOTE;
  const quoted = secrets.filter((secret) => note.includes(secret));
  const [secret] = quoted;
  if (secret === undefined) return note;
  return secret.length < MIN_CUT_LENGTH || quoted.some((other) => other !== secret)
    ? WITHHELD_NOTE
    : note.replaceAll(secret, HIDDEN_SECRET);
}

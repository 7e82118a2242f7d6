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
}

export const HIDDEN_SECRET = "[REDACTED]";

const UNREAD: RequestDescription = { text: "", secrets: [], verdicts: new Verdicts() };

/** One request's audit event, filled in as its reply passes and written once. */
export class RequestAudit {
  description = UNREAD;
  rows = 0;
  bytes = 0;
  error: string | undefined;
  #masked: Set<string> | undefined;
  readonly #startedAt = Date.now();
  readonly #clock = performance.now();
  #written = false;

  constructor(private readonly session: SessionAudit) {}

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
    const { text, rewritten, secrets, verdicts } = this.description;
    const hide = (note: string | undefined) =>
      note && secrets.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN_SECRET), note);
    const details: EventDetails = {
      kind: "request",
      request: text,
      rewritten,
      decision,
      reason: hide(reason),
      policies: secrets.length > 0 ? verdicts.list.map((one) => ({ ...one, reason: hide(one.reason) })) : verdicts.list,
      masked: this.#masked ? [...this.#masked] : [],
      rows: this.rows,
      bytes: this.bytes,
      duration_ms: Math.round((performance.now() - this.#clock) * 1000) / 1000,
      error: hide(this.error),
    };
    this.session.requestFinished(details, this.#startedAt);
  }
}

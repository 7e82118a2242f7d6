import type { AuditRecord } from "@gate/shared/audit/segment";
import type { Decision, RunningRequest } from "../audit/event.ts";
import { newEventId } from "../audit/event-ids.ts";
import { LIMITS } from "../limits.ts";
import { costOf, costOfSql, mayWrite, type SqlStatements } from "./cost.ts";
import type { RequestPart } from "./judge.ts";
import type { Meter, Tab } from "./meter.ts";
import { type Refusal, Unauditable } from "./refusal.ts";
import type { EventDetails, SessionAudit } from "./session-audit.ts";
import { Verdicts } from "./verdicts.ts";
import type { Watcher } from "./watcher.ts";

/** What the events of requests that were judged alike have in common. */
export interface Precedent {
  /** What policies saw, as the event keeps it. */
  input: string | undefined;
  /** The encoded outcome of one that went well, by its masked columns. */
  outcomes: Map<string, string>;
}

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
  /** Set where an earlier request was judged in this one's place. */
  precedent?: Precedent | undefined;
}

export const HIDDEN_SECRET = "[REDACTED]";

export const WITHHELD_NOTE = "[withheld, since it may quote a password]";
const UNFINISHED = "the connector stopped while this ran, so its outcome is unknown";
const MAX_SECRETS = 100;
const MIN_CUT_LENGTH = 6;

const UNREAD: RequestDescription = { text: "", secrets: [], verdicts: new Verdicts() };

/** One request's audit event, filled in as its reply passes and written once. What it counts, quotas count too. */
export class RequestAudit implements RunningRequest {
  description = UNREAD;
  rows = 0;
  status: number | undefined;
  error: string | undefined;
  /** Who approved it, if a policy held it for review. */
  approval: string | undefined;
  #bytes = 0;
  #tab: Tab | undefined;
  #masked: Set<string> | undefined;
  readonly startedAt = Date.now();
  #id: string | undefined;
  readonly #clock = performance.now();
  #isRunning = false;
  #written = false;
  readonly #sessionInput: string | undefined;

  constructor(
    private readonly session: SessionAudit,
    private readonly meter: Meter,
    private readonly watcher: Watcher | undefined,
  ) {
    this.#sessionInput = session.input;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Past a quota, this ends the session. */
  set bytes(total: number) {
    if (this.meter.isOn && total > this.#bytes) this.meter.countBytes(this.#tab, total - this.#bytes);
    this.#bytes = total;
  }

  /** Counts a row that is about to go to the client. Throws a refusal in its place if a quota has no room for it. */
  admitRow(bytes: number): void {
    if (this.meter.isOn) this.meter.admitBytes(this.#tab, bytes);
    this.#bytes += bytes;
  }

  /** The last step before a judged request is sent. Throws a refusal if a quota is used up, or if it cannot be audited. */
  charge(parts: readonly RequestPart[]): void {
    if (this.meter.isOn) this.#tab ??= this.meter.charge(costOf(parts));
    this.#begin(parts.some((part) => !part.readOnly));
  }

  /** As `charge`, for the statements that are about to run. */
  chargeSql(statements: SqlStatements): void {
    this.watcher?.sending(statements);
    if (this.meter.isOn) this.#tab ??= this.meter.charge(costOfSql(statements));
    this.beginSql(statements);
  }

  /** For a step that may run some of the statements and costs no quota: planning them, or fetching further rows. */
  beginSql(statements: SqlStatements): void {
    this.#begin(mayWrite(statements));
  }

  noteMasked(columns: Iterable<string>): void {
    this.#masked ??= new Set();
    for (const column of columns) this.#masked.add(column);
  }

  refuse(refusal: Refusal): void {
    this.watcher?.refused(refusal);
    // What never ran must not grow a full spool further, or the memory in which events wait for a full disk.
    const hasRoom = !(refusal instanceof Unauditable) && (this.#isRunning || this.session.hasRoom);
    this.#write("block", refusal.message, hasRoom);
  }

  finish(): void {
    this.#write(this.#decisionIfSent, this.approval, true);
  }

  /** For one that was sent, and that the upstream is known to have passed over. */
  discard(): void {
    if (this.#isRunning) this.session.requestEnded(this);
    this.#isRunning = false;
  }

  asUnfinished(): AuditRecord {
    return this.#recordOf(this.#decisionIfSent, this.approval, UNFINISHED);
  }

  get #decisionIfSent(): Decision {
    return this.description.rewritten === undefined ? "allow" : "rewrite";
  }

  #begin(mayWrite: boolean): void {
    if (this.#isRunning || this.#written) return;
    this.session.requestBegan(this, mayWrite);
    this.#isRunning = true;
  }

  #write(decision: Decision, reason: string | undefined, hasRoom: boolean): void {
    if (this.#written) return;
    this.#written = true;
    const record = hasRoom ? this.#recordOf(decision, reason, this.error) : undefined;
    this.session.requestFinished(decision, record?.durationMs ?? 0, record);
    this.discard();
  }

  #recordOf(decision: Decision, reason: string | undefined, error: string | undefined): AuditRecord {
    this.#id ??= newEventId();
    const durationMs = Math.round((performance.now() - this.#clock) * 1000) / 1000;
    const { text: request, precedent } = this.description;
    const wentWell = decision === "allow" && reason === undefined && error === undefined && !this.session.endpoint;
    const masked = this.#masked ? [...this.#masked].join("\0") : "";
    const outcome = wentWell ? precedent?.outcomes.get(masked) : undefined;
    if (outcome !== undefined) {
      const session = this.session.fieldsWith(this.#sessionInput);
      return {
        id: this.#id,
        time: this.startedAt,
        session,
        outcome,
        request,
        rows: this.rows,
        bytes: this.#bytes,
        durationMs,
      };
    }
    const details = { ...this.#detailsOf(decision, reason, error), duration_ms: durationMs };
    // A precedent's parts hold the text of the request that set it.
    const judged = precedent?.input === undefined ? this.description.verdicts.judged : undefined;
    const record = this.session.recordOf(details, this.#id, this.startedAt, judged);
    if (wentWell) precedent?.outcomes.set(masked, record.outcome);
    return record;
  }

  #detailsOf(decision: Decision, reason: string | undefined, error: string | undefined): EventDetails {
    const { text, rewritten, secrets, verdicts, summary, precedent } = this.description;
    const hide = (note: string | undefined) => note && withoutSecrets(note, secrets);
    return {
      kind: "request",
      request: text,
      summary: text.length > LIMITS.auditTextLength ? summary?.() : undefined,
      rewritten,
      decision,
      reason: hide(reason),
      policies: secrets.length > 0 ? verdicts.list.map((one) => ({ ...one, reason: hide(one.reason) })) : verdicts.list,
      masked: this.#masked ? [...this.#masked] : [],
      status: this.status,
      rows: this.rows,
      bytes: this.bytes,
      error: hide(error),
      session_input: this.#sessionInput,
      request_input: precedent?.input,
    };
  }
}

/** A short secret could be told from the gaps that it leaves, so then the whole note goes. */
export function withoutSecrets(note: string, secrets: readonly string[]): string {
  if (secrets.length > MAX_SECRETS) return WITHHELD_NOTE;
  const quoted = secrets.filter((secret) => note.includes(secret));
  const [secret] = quoted;
  if (secret === undefined) return note;
  return secret.length < MIN_CUT_LENGTH || quoted.some((other) => other !== secret)
    ? WITHHELD_NOTE
    : note.replaceAll(secret, HIDDEN_SECRET);
}

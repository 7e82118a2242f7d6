import type { Judged, StoredUse } from "../../../sql/analysis.ts";
import { type Encoding, UTF8 } from "../../../sql/encodings.ts";
import type { Pin } from "../../../sql/judge-sql.ts";
import type { ErrorGuard } from "../../../sql/mask-plan.ts";
import type { PostgresStatement } from "../../../sql/postgres/analyze.ts";
import type { SessionCatalog } from "../../../sql/postgres/catalog-cache.ts";
import type { ReaderSession } from "../../../sql/postgres/reader.ts";
import type { Tenant } from "../pool/tenant.ts";
import { TransactionStatus } from "../wire/backend.ts";
import { encodingOf } from "../wire/encodings.ts";
import { Registry } from "./stored.ts";

/** What Gate knows of the upstream session's state. It is kept at the point of the last message sent, not answered. */
export class SessionState implements ReaderSession {
  readonly prepared = new Registry("prepared statements");
  readonly cursors = new Registry("cursors");
  encoding: Encoding = UTF8;
  legacyStrings = false;
  isBeforeSnapshot = false;
  /** As of the last `ReadyForQuery`. */
  transaction = TransactionStatus.Idle;
  /** Counts the runs of messages that end in a `ReadyForQuery`. */
  group = 0;
  /** Grows with everything that may change what a statement means. */
  epoch = 0;
  /** For errors that come after their statement has ended, as those of deferred constraints do. */
  transactionGuard: ErrorGuard | undefined;
  /** Set only where the read-only mode rests on a `SET`, which a reset undoes. */
  readOnlySet: "due" | "made" | undefined;
  /** Counts the groups and the Syncs of Gate's own. After each, a pooler may have moved the session to another server. */
  syncs = 0;
  /** The server reports a changed setting only with `ReadyForQuery`, so until then the two above may be wrong. */
  #textDoubtfulSince: number | undefined;
  /** The group of the last change to settings or definitions, while the end of the transaction could still undo it. */
  #unsettledSince: number | undefined;
  #usedLegacyStrings = false;
  #ranUnreadable = false;

  constructor(
    readonly catalog: SessionCatalog,
    readonly tenant?: Tenant,
  ) {}

  get isTextDoubtful(): boolean {
    return this.#textDoubtfulSince !== undefined;
  }

  registry(kind: StoredUse["kind"]): Registry {
    return kind === "cursor" ? this.cursors : this.prepared;
  }

  storedText(kind: StoredUse["kind"], name: string): string | undefined {
    return this.registry(kind).get(name, this.group)?.text;
  }

  pinOf({ kind, name }: StoredUse): Pin | undefined {
    return this.registry(kind).get(name, this.group)?.pin;
  }

  hasCursors(): boolean {
    return this.cursors.size > 0;
  }

  ranUnreadable(): boolean {
    return this.#ranUnreadable;
  }

  isUnsettled(): boolean {
    return this.#unsettledSince !== undefined;
  }

  usedLegacyStrings(): boolean {
    return this.#usedLegacyStrings || this.isTextDoubtful;
  }

  noteSetting(name: string, value: string): void {
    if (name === "client_encoding") this.encoding = encodingOf(value, this.catalog.serverEncoding);
    if (name !== "standard_conforming_strings") return;
    this.legacyStrings = value === "off";
    this.#usedLegacyStrings ||= this.legacyStrings;
  }

  /** The settings were read at this very point of the pipeline. */
  confirmText(): void {
    this.#textDoubtfulSince = undefined;
  }

  statementSent(statement: Judged<PostgresStatement>): void {
    const { phase, changesSession, changesSchema, unreadable } = statement;
    this.epoch++;
    this.tenant?.statementSent(statement);
    this.#ranUnreadable ||= unreadable !== undefined;
    if (phase !== "neutral" && phase !== "rollback-to") this.isBeforeSnapshot = phase === "begin";
    if (phase === "begin" || phase === "end") this.catalog.noteTransaction(phase);
    if (changesSchema) this.catalog.hasOwnChanges = true;
    if (this.catalog.hasOwnChanges) this.catalog.warn(this.group, statement.redefines, phase === "end");
    if (changesSession || changesSchema) this.#unsettledSince = this.group;
    if (changesSession || changesSchema || (phase !== "work" && phase !== "neutral")) this.#mayHaveChanged();
  }

  /** Returns the group that has ended. Outside a transaction block, its end commits or undoes what it did. */
  groupSent(): number {
    this.#mayHaveChanged();
    this.syncs++;
    return this.group++;
  }

  statementCompleted(statement: Judged<PostgresStatement>): void {
    const { phase, forgets, redefines } = statement;
    this.tenant?.statementCompleted(statement);
    if (redefines.length > 0) this.catalog.noteRedefined(redefines);
    if (this.catalog.hasOwnChanges && (phase === "end" || phase === "begin")) this.catalog.noteCommittedChange();
    for (const { kind, name } of forgets ?? []) {
      if (name === undefined) this.registry(kind).forgetAll((_, key) => key === "");
      else this.registry(kind).forget(name);
    }
  }

  groupAnswered(group: number, transaction: number): void {
    this.transaction = transaction;
    if (this.#textDoubtfulSince !== undefined && group >= this.#textDoubtfulSince) this.#textDoubtfulSince = undefined;
    if (transaction === TransactionStatus.Idle && this.catalog.hasOwnChanges) this.catalog.noteCommittedChange();
    this.catalog.liftWarning(group);
    if (transaction !== TransactionStatus.Idle) return;
    this.transactionGuard = undefined;
    if (this.cursors.size > 0) this.cursors.forgetAll((cursor) => cursor.outlastsTransaction);
    if (this.#unsettledSince === undefined || group < this.#unsettledSince) return;
    this.#unsettledSince = undefined;
    this.catalog.hasOwnChanges = false;
  }

  #mayHaveChanged(): void {
    if (this.#unsettledSince === undefined) return;
    this.epoch++;
    this.catalog.invalidate();
    this.#textDoubtfulSince = this.group;
  }
}

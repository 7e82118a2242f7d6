import { randomUUID } from "node:crypto";
import { LIMIT, LIMITS } from "../../../limits.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Judged, StoredUse } from "../../../sql/analysis.ts";
import type { ObjectName } from "../../../sql/catalog.ts";
import type { Encoding } from "../../../sql/encodings.ts";
import type { Pin, SqlReader, StatementDecision } from "../../../sql/judge-sql.ts";
import type { MysqlStatement } from "../../../sql/mysql/analyze.ts";
import type { RunQuery } from "../../../sql/mysql/catalog.ts";
import { selectText } from "../../../sql/mysql/catalog-queries.ts";
import { DEFAULT_MODE, isSameMode, type Server, type TextMode, textModeOf } from "../../../sql/mysql/lexer.ts";
import { MysqlReader, type ReaderSession } from "../../../sql/mysql/reader.ts";
import type { SessionCatalog } from "../../../sql/mysql/session-catalog.ts";
import { withCandidate } from "../../../sql/mysql/trace/stored.ts";
import type { Prepared, SessionFacts } from "../../../sql/mysql/trace/trace.ts";
import { Holding } from "../../holding.ts";
import { encodingOf } from "../wire/charsets.ts";
import { mayQuoteInWarnings } from "./error-guard.ts";

const SETTINGS =
  "@@session.sql_mode DATABASE() @@session.character_set_client @@session.character_set_results @@lower_case_table_names";

interface Named {
  candidates: Prepared[];
  pin?: Pin;
}

/** What Gate knows of the upstream session's state. */
export class SessionState implements SessionFacts, SqlReader<MysqlStatement> {
  mode: TextMode = DEFAULT_MODE;
  database = "";
  charset = "utf8mb4";
  encoding: Encoding = encodingOf("utf8mb4");
  resultEncoding: Encoding = this.encoding;
  /** Set when a statement may have changed any of the above. */
  isStale = true;
  /** With another role it may see tables that Gate's own connection cannot. */
  hasOwnView: boolean;
  hasTaintedWarnings = false;
  ranUnreadable = false;
  isInTransaction = false;
  readonly temporaryTables = new Set<string>();
  readonly handlers = new Map<string, ObjectName[]>();
  /** Of the binary protocol's statements, and of those that `PREPARE` has named. */
  readonly preparedText = new Holding();
  readonly #prepared = new Map<string, Named>();

  constructor(
    readonly catalog: SessionCatalog,
    public server: Server,
    readonly only: SessionFacts["only"],
    readonly killTarget: (id: number) => number,
    isPassthrough: boolean,
  ) {
    this.hasOwnView = isPassthrough;
  }

  analyze(text: string) {
    return new MysqlReader(this).analyze(text);
  }

  /** Reads a statement as it was read when it was prepared. */
  asOf({ database, mode }: Prepared): ReaderSession {
    if (database === this.database && isSameMode(mode, this.mode) && this.#prepared.size === 0) return this;
    return { ...this, database, mode, preparedNamed: (name) => this.preparedNamed(name), pinOf: () => undefined };
  }

  hideSecrets(text: string) {
    return new MysqlReader(this).hideSecrets(text);
  }

  preparedNamed(name: string): readonly Prepared[] {
    return this.#prepared.get(name)?.candidates ?? [];
  }

  pinOf({ name }: StoredUse): Pin | undefined {
    return this.#prepared.get(name)?.pin;
  }

  /** The server reports none of this reliably, so it is asked. */
  async refresh(run: RunQuery): Promise<void> {
    const [[sqlMode = "", database = "", charset = "", results = "", folds = "0"] = []] = await selectText(
      run,
      SETTINGS,
    );
    this.mode = textModeOf(sqlMode);
    this.server = { ...this.server, foldsTableNames: folds !== "0" };
    [this.database, this.charset, this.isStale] = [database, charset, false];
    [this.encoding, this.resultEncoding] = [encodingOf(charset), encodingOf(results)];
  }

  /** After `COM_RESET_CONNECTION`. */
  reset(): void {
    for (const collection of [this.temporaryTables, this.handlers, this.#prepared]) collection.clear();
    this.preparedText.bytes = 0;
    [this.isStale, this.ranUnreadable] = [true, false];
  }

  /** Comes before a batch is sent. What names nothing new always passes, so that a full session can make room. */
  assertRoomFor(statements: readonly { analysis: Judged<MysqlStatement> }[]): void {
    let [names, bytes] = [0, 0];
    for (const { analysis } of statements) {
      const { temporaryTables, handlers, mayPrepare, prepares } = analysis.findings;
      names += temporaryTables.length + handlers.length + mayPrepare.length;
      if (prepares && !this.#prepared.has(analysis.stored?.name ?? "")) names++;
      bytes += prepares?.text?.length ?? 0;
    }
    if (names + bytes === 0) return;
    this.preparedText.assertRoomFor(bytes);
    const known = this.temporaryTables.size + this.handlers.size + this.#prepared.size;
    if (known + names <= LIMITS.preparedStatements && this.preparedText.bytes + bytes <= LIMITS.preparedBytes) return;
    const limits = `${LIMIT.preparedStatements}, or ${LIMIT.preparedBytes}`;
    const what = "named statements, handlers and temporary tables";
    throw new Refusal("limit", `this session has too many ${what}, whose limit is ${limits}: drop some`);
  }

  /** Notes all that a statement may do, since it may do some of it and then fail. */
  statementSent({ findings, unreadable }: Judged<MysqlStatement>): void {
    this.isStale ||= findings.changesSession;
    this.ranUnreadable ||= unreadable !== undefined && !findings.unreadable?.onlyReads;
    if (findings.changesRole) [this.hasOwnView, this.catalog.viewer] = [true, randomUUID()];
    for (const table of findings.temporaryTables) this.temporaryTables.add(table);
    for (const [name, object] of findings.handlers) {
      const others =
        this.handlers.get(name)?.filter((one) => one.schema !== object.schema || one.name !== object.name) ?? [];
      this.handlers.set(name, [...others, object]);
    }
    for (const [name, prepared] of findings.mayPrepare) this.#mayHold(name, prepared);
  }

  /** `isCertain` is false if Gate cannot tell whether the statement ran to its end. */
  statementEnded({ analysis, guard, pin }: StatementDecision<MysqlStatement>, isCertain: boolean): void {
    const { findings, stored, redefines } = analysis;
    const isCleared = isCertain && findings.opensTables;
    this.hasTaintedWarnings = (this.hasTaintedWarnings && !isCleared) || mayQuoteInWarnings(guard);
    if (findings.changesSchema) this.catalog.cache.noteChange(this.catalog.server);
    this.catalog.cache.noteRedefined(this.catalog.server, redefines, this);
    if (!isCertain) return;
    if (stored && findings.prepares) this.#keep(stored.name, { candidates: [findings.prepares], pin });
    if (findings.deallocates !== undefined) this.#keep(findings.deallocates, undefined);
    for (const table of findings.droppedTables) this.temporaryTables.delete(table);
  }

  /** For a `PREPARE` whose outcome is not known. */
  mayHavePrepared({ stored, findings }: Judged<MysqlStatement>): void {
    if (stored && findings.prepares) this.#mayHold(stored.name, { ...findings.prepares, isConditional: true });
  }

  #mayHold(name: string, prepared: Prepared): void {
    this.#keep(name, { candidates: withCandidate(this.preparedNamed(name), prepared) });
  }

  #keep(name: string, named: Named | undefined): void {
    const sizeOf = (one?: Named) => one?.candidates.reduce((sum, { text }) => sum + (text?.length ?? 0), 0) ?? 0;
    this.preparedText.bytes += sizeOf(named) - sizeOf(this.#prepared.get(name));
    if (named) this.#prepared.set(name, named);
    else this.#prepared.delete(name);
  }
}

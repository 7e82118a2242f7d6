import { randomUUID } from "node:crypto";
import { LIMITS } from "../../../limits.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { StoredUse } from "../../../sql/analysis.ts";
import type { ObjectName } from "../../../sql/catalog.ts";
import type { Encoding } from "../../../sql/encodings.ts";
import type { Pin, SqlReader, StatementDecision } from "../../../sql/judge-sql.ts";
import { analyzeBatch, type MysqlStatement } from "../../../sql/mysql/analyze.ts";
import type { RunQuery } from "../../../sql/mysql/catalog.ts";
import { selectText } from "../../../sql/mysql/catalog-queries.ts";
import { DEFAULT_MODE, type Server, type TextMode, textModeOf, tokenizeWritten } from "../../../sql/mysql/lexer.ts";
import type { SessionCatalog } from "../../../sql/mysql/session-catalog.ts";
import { withCandidate } from "../../../sql/mysql/trace/stored.ts";
import type { Prepared, SessionFacts } from "../../../sql/mysql/trace/trace.ts";
import { hideSecrets } from "../../../sql/secrets.ts";
import { encodingOf } from "../wire/charsets.ts";
import { mayQuoteInWarnings } from "./error-guard.ts";

const SETTINGS =
  "@@session.sql_mode DATABASE() @@session.character_set_client @@session.character_set_results @@lower_case_table_names";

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
  readonly #prepared = new Map<string, { candidates: Prepared[]; pin?: Pin }>();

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
    return analyzeBatch(text, this);
  }

  /** Reads a statement as it was read when it was prepared. */
  asOf({ database, mode }: Prepared): SqlReader<MysqlStatement> {
    const facts = { ...this, database, mode, preparedNamed: (name: string) => this.preparedNamed(name) };
    return {
      analyze: (text) => analyzeBatch(text, facts),
      hideSecrets: (text) => this.hideSecrets(text),
      pinOf: () => undefined,
    };
  }

  hideSecrets(text: string) {
    return hideSecrets(text, (part) => tokenizeWritten(part, this.mode));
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
    [this.isStale, this.ranUnreadable] = [true, false];
  }

  /** Notes all that a statement may do, since it may do some of it and then fail. */
  statementSent({ findings, unreadable }: MysqlStatement): void {
    if (this.temporaryTables.size + this.handlers.size + this.#prepared.size > LIMITS.preparedStatements) {
      throw new Refusal(
        "limit",
        `this session has named more than ${LIMITS.preparedStatements} statements, handlers and temporary tables`,
      );
    }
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
    if (stored && findings.prepares) this.#prepared.set(stored.name, { candidates: [findings.prepares], pin });
    if (findings.deallocates !== undefined) this.#prepared.delete(findings.deallocates);
    for (const table of findings.droppedTables) this.temporaryTables.delete(table);
  }

  /** For a `PREPARE` whose outcome is not known. */
  mayHavePrepared({ stored, findings }: MysqlStatement): void {
    if (stored && findings.prepares) this.#mayHold(stored.name, { ...findings.prepares, isConditional: true });
  }

  #mayHold(name: string, prepared: Prepared): void {
    this.#prepared.set(name, { candidates: withCandidate(this.preparedNamed(name), prepared) });
  }
}

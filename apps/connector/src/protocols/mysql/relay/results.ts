import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import type { StatementDecision } from "../../../sql/judge-sql.ts";
import { mergeGuards } from "../../../sql/mask-plan.ts";
import type { MysqlStatement } from "../../../sql/mysql/analyze.ts";
import { CodedRefusal } from "../errors.ts";
import { malformed } from "../wire/fields.ts";
import { type ColumnDefinition, errorPacket, readError } from "../wire/packets.ts";
import { guarded } from "./error-guard.ts";
import type { Observer } from "./response.ts";
import { type RowMasker, rowMasker } from "./row-masking.ts";
import type { SessionState } from "./session-state.ts";

type Statement = StatementDecision<MysqlStatement>;

/** Only such a name is sure to be spelt by the server as Gate spells it. */
const PLAIN_NAME = /^[A-Za-z_]\w{0,62}$/;

/** The results of the statements that one command runs: counted, masked and audited. */
export class Results implements Observer {
  /** Of the last result set, which a cursor's later fetches continue. */
  columns: readonly ColumnDefinition[] = [];
  #index = 0;
  #mask: RowMasker | undefined;
  readonly #judgedAt = performance.now();

  /** Constructing it tells the session's state that the statements are on their way. */
  constructor(
    private readonly statements: readonly Statement[],
    private readonly isBinary: boolean,
    private readonly audit: RequestAudit,
    private readonly state: SessionState,
    private readonly session: Session,
    private readonly sendFile: () => void,
  ) {
    state.assertRoomFor(statements);
    for (const { analysis } of statements) {
      state.statementSent(analysis);
      // An online ALTER TABLE may run for hours, during which nobody with a mask could read the table.
      const isBrief = !/^alter\s+(?:online\s+|ignore\s+)*table\s/i.test(analysis.parts[0]?.query.text ?? "");
      if (isBrief) state.catalog.cache.warn(state, state.catalog.server, analysis.redefines);
    }
  }

  onColumns(columns: readonly ColumnDefinition[]): void {
    const { result, pin, analysis, tracedAt = this.#judgedAt } = this.#current();
    const { cache, server } = this.state.catalog;
    const outdated = pin.wasProtected && cache.whyOutdated(server, analysis, tracedAt, this.state);
    if (outdated) throw new CodedRefusal("denied", { code: 1412, state: "HY000", message: outdated });
    this.columns = columns;
    this.#mask = undefined;
    if (!result) return;
    const names = columns.map(({ name }) =>
      PLAIN_NAME.test(name.toString("latin1")) ? name.toString().toLowerCase() : undefined,
    );
    const masks = result(columns.length, names);
    this.session.watcher?.masking(masks);
    this.audit.noteMasked(masks.flatMap((mask) => mask?.columns ?? []));
    this.#mask = rowMasker(masks, columns, this.isBinary, this.session.protector);
  }

  passesRow(length: number): boolean {
    this.audit.admitRow(length);
    this.audit.rows++;
    return !this.#mask;
  }

  onRow(row: Buffer): Buffer | undefined {
    return this.#mask?.(row);
  }

  onResultEnd(affectedRows: number | undefined): void {
    const statement = this.statements[this.#index];
    // A comment after the last semicolon gets an OK of its own.
    if (!statement) return;
    const { hasManyResults, isOpenEnded } = statement.analysis.findings;
    this.audit.rows += affectedRows ?? 0;
    if (isOpenEnded || (hasManyResults && affectedRows === undefined)) return;
    this.state.statementEnded(statement, true);
    this.#index++;
  }

  onError(payload: Buffer): Buffer {
    const { resultEncoding } = this.state;
    const original = readError(payload, resultEncoding.decode);
    const guard = this.#mayBeRunning()
      .map((statement) => statement.guard)
      .reduce(mergeGuards, undefined);
    const error = guard ? guarded(original, guard) : original;
    this.audit.error = `${error.code}: ${error.message}`;
    return error === original ? payload : errorPacket(error, resultEncoding.encode);
  }

  /** A server can ask a client for any file at any time. */
  onLocalFile(name: Buffer): void {
    const { localFile } = this.#current().analysis.findings;
    if (localFile === undefined || this.state.encoding.decodeExactly(name) !== localFile) {
      throw malformed("the upstream asked for a file that the statement did not name");
    }
    this.sendFile();
  }

  /** The answer is over, or the session is. */
  finish(): void {
    const unsettled = this.#index < this.statements.length ? this.#mayBeRunning() : [];
    for (const statement of unsettled) {
      this.state.statementEnded(statement, false);
      if (unsettled.length > 1) this.state.mayHavePrepared(statement.analysis);
    }
    this.state.catalog.cache.liftWarning(this.state);
    this.audit.finish();
  }

  /** After a statement whose end cannot be told, any of the rest may be the one that is running. */
  #mayBeRunning(): Statement[] {
    const isOpenEnded = this.statements[this.#index]?.analysis.findings.isOpenEnded;
    return this.statements.slice(this.#index, isOpenEnded ? undefined : this.#index + 1);
  }

  #current(): Statement {
    const statement = this.statements[this.#index];
    if (!statement) throw malformed("the upstream ran more statements than Gate read");
    return statement;
  }
}

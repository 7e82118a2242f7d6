import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import { MAX_PARAMETERS } from "./driver.ts";
import { BadRequest, type Column, type Notice, type ResultSink, type Statement, TimedOut } from "./job.ts";
import type { Value } from "./values.ts";
import type { Listener, WarmConnection } from "./warm-connection.ts";

/** A procedure may return empty results without end, and nothing holds those back for a slow reader. */
const MAX_FURTHER_COLUMNS = 100_000;

/** One job on its connection, held to the limits on time and rows. */
export class JobRun implements Listener {
  /** Why it was stopped, if it was. */
  stopped: Refusal | undefined;
  #rows = 0;
  #hasResult = false;
  /** In the results after each statement's first. */
  #furtherColumns = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: WarmConnection,
    private readonly sink: ResultSink,
  ) {
    this.waits();
  }

  async all(statements: readonly Statement[], atomic: boolean): Promise<void> {
    const { connection } = this;
    for (const { sql, params = [] } of statements) {
      if (sql.includes("\0")) throw new BadRequest("the SQL has a NUL character in it");
      if (params.length > MAX_PARAMETERS) throw new BadRequest(`a statement may have ${MAX_PARAMETERS} parameters`);
    }
    if (atomic) await connection.run({ sql: "BEGIN" });
    try {
      for (const [index, statement] of statements.entries()) {
        this.sink.statement(index);
        this.#hasResult = false;
        await connection.run(statement, this);
        if (this.stopped) throw this.stopped;
        if (atomic && !connection.driver.isInTransaction) {
          const problem = "a statement ended the transaction, so what came before it may be committed";
          throw new BadRequest(`${problem}: send it on its own`);
        }
      }
    } catch (error) {
      // If this fails too, the connection is closed, which has the same effect.
      if (atomic && !this.stopped) await connection.run({ sql: "ROLLBACK" }).catch(() => connection.close());
      throw error;
    }
    this.sink.statement(undefined);
    if (atomic) await connection.run({ sql: "COMMIT" });
  }

  stop(refusal: Refusal): void {
    this.stopped ??= refusal;
    // The relay may be in the midst of sending rows.
    queueMicrotask(() => this.connection.abort(refusal));
  }

  finish(): void {
    clearTimeout(this.#timer);
  }

  /** A review has a time limit of its own, after which the job's begins anew. */
  waits(notice?: Notice): void {
    if (notice) {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      this.sink.notice(notice);
      return;
    }
    this.#timer ??= setTimeout(() => {
      this.stop(new TimedOut("limit", `the request took longer than ${LIMIT.data.timeMs}, and was cancelled`));
    }, LIMITS.data.timeMs);
  }

  begin(columns: readonly Column[]): void {
    if (this.#hasResult) this.#furtherColumns += Math.max(1, columns.length);
    this.#hasResult = true;
    if (!this.stopped && this.#furtherColumns > MAX_FURTHER_COLUMNS)
      this.stop(new Refusal("limit", `a procedure's further results may have ${MAX_FURTHER_COLUMNS} columns in all`));
    if (!this.stopped) this.sink.begin(columns);
  }

  rows(rows: Value[][]): void {
    if (this.stopped) return;
    this.#rows += rows.length;
    if (this.#rows > LIMITS.data.rows) {
      this.stop(new Refusal("limit", `the result has more rows than ${LIMIT.data.rows}: ask for it in pages`));
      return;
    }
    const drained = this.sink.rows(rows);
    if (drained) this.connection.socket.holdUntil(drained);
  }

  end(rowCount: number): void {
    if (!this.stopped) this.sink.end(rowCount);
  }

  notice(message: string): void {
    if (!this.stopped) this.sink.notice({ message });
  }
}

import { LIMIT } from "../../limits.ts";
import { PeerClosed } from "../../net/socket-reader.ts";
import { connectUpstream } from "../../protocols/postgres/login/upstream.ts";
import { passwordAuthenticator } from "../../protocols/postgres/login/upstream-auth.ts";
import { postgresContext } from "../../protocols/postgres/protocol.ts";
import { discardAll, ownQuery } from "../../protocols/postgres/relay/lookups.ts";
import type { Pipeline } from "../../protocols/postgres/relay/pipeline.ts";
import { Relay } from "../../protocols/postgres/relay/relay.ts";
import { Backend, readErrorFields, readRowCount, TransactionStatus } from "../../protocols/postgres/wire/backend.ts";
import { HEADER_BYTES } from "../../protocols/postgres/wire/fields.ts";
import { MessageQueue } from "../../protocols/postgres/wire/framing.ts";
import type { SqlStatements } from "../../session/cost.ts";
import type { PostgresStatement } from "../../sql/postgres/analyze.ts";
import { type Connect, type Driver, isEveryday, type Output, ownTransaction, Residue } from "../driver.ts";
import { BadRequest, type Column, type DatabaseError, type Statement } from "../job.ts";
import type { MemorySocket } from "../memory-socket.ts";
import type { Value } from "../values.ts";
import { type Type, Types } from "./catalog.ts";
import * as messages from "./messages.ts";
import { encodeParameter } from "./values.ts";

/** Only those that poolers pass on too. */
const SETTINGS = { client_encoding: "UTF8", DateStyle: "ISO", TimeZone: "UTC" };
/** What they set, `DISCARD ALL` does not take back in full. */
const LASTING_FUNCTION = /(?:^|\.)(?:set_config|setseed|dblink\w*)$/;

export const connect: Connect = async (session, socket, options) => {
  const context = await postgresContext(options);
  const { username = "", password = "" } = session.resource.credentials ?? {};
  const settings = Object.entries({ ...SETTINGS, application_name: "gate-data-api" });
  const upstream = await connectUpstream(
    session,
    new Map(settings.map(([name, value]) => [name, Buffer.from(value)])),
    () => passwordAuthenticator(username, async () => password),
  );
  // The relay's greeting tells nothing that is needed here, and is dropped.
  return new PostgresDriver(socket, Relay.start(socket, upstream, session, context), upstream.database);
};

/** The answer to messages that end in a Sync, as it comes in. */
interface Answer {
  output?: Output | undefined;
  /** Held back until the relay has said which are masked. */
  columns?: Column[] | undefined;
  types: Type[];
  parameterTypes?: number[];
  rowCount: number;
  error?: DatabaseError;
  resolve(answer: Answer): void;
}

class PostgresDriver implements Driver {
  isInTransaction = false;
  readonly #input = new MessageQueue(LIMIT.heldReplyBytes);
  readonly #types: Types;
  #answer: Answer | undefined;
  #reject = (_error: unknown): void => {};
  #changesSchema = false;
  #ranBatch = false;

  constructor(
    private readonly socket: MemorySocket,
    private readonly pipeline: Pipeline,
    database: string,
  ) {
    this.#types = new Types(database, (sql, parameters) =>
      this.#awaiting((resolve) =>
        ownQuery(pipeline, { sql, parameters }, resolve, (fields) => this.#reject(messages.errorOf(fields))),
      ),
    );
    socket.onBytes = (chunk) => this.#receive(chunk);
    socket.once("close", () => {
      this.#input.holding.release();
      this.#reject(this.#answer?.error ?? new PeerClosed());
    });
  }

  async run({ sql, params = [] }: Statement, output: Output): Promise<void> {
    // Within a transaction, a query would take its snapshot before a `SET TRANSACTION` could come.
    const refreshing = this.isInTransaction ? undefined : this.#types.refresh();
    if (refreshing) await refreshing;
    const wanted = params.some(Array.isArray) ? (await this.#ask(messages.describeMessages(sql))).parameterTypes : [];
    const wantsJson = (at: number) => /^jsonb?$/.test(this.#types.of(wanted?.[at] ?? 0).name);
    const texts = params.map((value, at) => encodeParameter(value, Array.isArray(value) && wantsJson(at)));
    const { rowCount } = await this.#ask(messages.runMessages(sql, texts), output);
    if (this.#changesSchema) this.#types.forget();
    output.end(rowCount);
  }

  vet(statements: SqlStatements): number {
    let residue: number = Residue.None;
    for (const statement of statements) {
      const { phase, copy, parts, changesSession, changesSchema, unreadable } = statement.analysis as PostgresStatement;
      if (phase === "begin" || phase === "end") throw ownTransaction();
      if (copy) throw new BadRequest("COPY needs a database client: send a SELECT or an INSERT instead");
      this.#changesSchema ||= changesSchema;
      const callsLasting = parts.some(({ query }) => query.functions.some((name) => LASTING_FUNCTION.test(name)));
      if (changesSession || changesSchema || unreadable || callsLasting || !isEveryday(statement))
        residue = Residue.Lasting;
      else if (parts.some(({ query }) => query.type !== "select" || !query.read_only || query.functions.length > 0))
        residue = Math.max(residue, Residue.Resettable);
    }
    return residue;
  }

  reset(): Promise<void> {
    // Only between the statements of a batch can the relay have read settings that the reset takes back.
    if (this.#ranBatch) this.pipeline.state.catalog.invalidate();
    this.#ranBatch = false;
    return this.#awaiting((resolve) => discardAll(this.pipeline, resolve, () => this.socket.destroy()));
  }

  tables(schema: string | undefined, name: string) {
    return this.#types.tables(schema, name);
  }

  #awaiting<T>(begin: (resolve: (result: T) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      if (!this.socket.writable) throw new PeerClosed();
      this.#reject = reject;
      begin(resolve);
    });
  }

  #ask(bytes: Buffer, output?: Output): Promise<Answer> {
    return this.#awaiting((resolve) => {
      this.#answer = { output, columns: [], types: [], rowCount: 0, resolve };
      this.socket.push(bytes);
    });
  }

  #receive(chunk: Buffer): void {
    const input = this.#input;
    let rows: Value[][] = [];
    const flush = () => {
      const answer = this.#answer;
      if (answer?.columns) answer.output?.begin(answer.columns);
      if (answer) answer.columns = undefined;
      if (rows.length > 0) answer?.output?.rows(rows);
      rows = [];
    };
    input.push(chunk);
    for (let message = input.peek(); message; message = input.peek()) {
      input.consume(message);
      const answer = this.#answer;
      if (!answer) continue;
      if (message[0] === Backend.DataRow) {
        rows.push(messages.readRow(message, answer.types));
        answer.rowCount++;
        continue;
      }
      const succeeds = message[0] === Backend.ReadyForQuery && !answer.error;
      if (rows.length > 0 || succeeds) flush();
      this.#note(message, answer);
    }
    if (rows.length > 0) flush();
  }

  #note(message: Buffer, answer: Answer): void {
    switch (message[0]) {
      case Backend.RowDescription: {
        const columns = messages.readColumns(message);
        answer.types = columns.map(({ oid }) => this.#types.of(oid));
        answer.columns = columns.map(({ name, oid }) => ({ name, type: this.#types.of(oid).name }));
        return;
      }
      case Backend.ParameterDescription:
        answer.parameterTypes = messages.readParameterTypes(message);
        return;
      case Backend.CommandComplete:
        answer.rowCount ||= readRowCount(message) ?? 0;
        return;
      case Backend.NoticeResponse:
        answer.output?.notice(readErrorFields(message).M ?? "");
        return;
      case Backend.ErrorResponse:
        answer.error ??= messages.readError(message);
        return;
      case Backend.ReadyForQuery:
        this.isInTransaction = message[HEADER_BYTES] !== TransactionStatus.Idle;
        this.#ranBatch ||= this.isInTransaction;
        this.#answer = undefined;
        if (answer.error) this.#reject(answer.error);
        else answer.resolve(answer);
    }
  }
}
